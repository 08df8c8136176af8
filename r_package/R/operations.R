# R's functions in terms of the core's operations, which it differentiates exactly.

operation <- function(name, ...) {
  structure(list(name = name, arguments = list(...)), class = "omnigls_operation")
}

unary <- function(name) {
  force(name)
  function(x) operation(name, x)
}

binary <- function(name) {
  force(name)
  function(e1, e2) operation(name, e1, e2)
}

standardised <- function(x, centre, spread) {
  operation("divide", operation("subtract", x, centre), spread)
}

# Each rule has the arguments of R's function that it knows. A call with any other has no rule.
operation_rules <- c(
  lapply(
    c(
      abs = "absolute", sign = "sign", floor = "floor", ceiling = "ceil", sqrt = "sqrt",
      exp = "exp", expm1 = "expm1", log1p = "log1p", log2 = "log2", log10 = "log10",
      sin = "sin", cos = "cos", tan = "tan", asin = "arcsin", acos = "arccos", atan = "arctan",
      sinh = "sinh", cosh = "cosh", tanh = "tanh", asinh = "arcsinh", acosh = "arccosh",
      atanh = "arctanh", `!` = "logical_not", `(` = "positive", I = "positive",
      offset = "positive", as.numeric = "positive"
    ),
    unary
  ),
  lapply(
    c(
      `*` = "multiply", `/` = "divide", `^` = "power", `%%` = "remainder", `<` = "less",
      `<=` = "less_equal", `>` = "greater", `>=` = "greater_equal", `==` = "equal",
      `!=` = "not_equal", `&` = "logical_and", `|` = "logical_or", pmax = "maximum",
      pmin = "minimum"
    ),
    binary
  ),
  list(
    `+` = function(e1, e2) if (missing(e2)) e1 else operation("add", e1, e2),
    `-` = function(e1, e2) {
      if (missing(e2)) operation("negative", e1) else operation("subtract", e1, e2)
    },
    log = function(x, base) {
      natural <- operation("log", x)
      if (missing(base)) natural else operation("divide", natural, operation("log", base))
    },
    atan2 = function(y, x) operation("arctan2", y, x),
    ifelse = function(test, yes, no) operation("where", test, yes, no),
    pnorm = function(q, mean = 0, sd = 1) operation("ndtr", standardised(q, mean, sd)),
    dnorm = function(x, mean = 0, sd = 1) {
      exponent <- operation("divide", operation("square", standardised(x, mean, sd)), -2)
      operation("divide", operation("exp", exponent), operation("multiply", sd, sqrt(2 * pi)))
    },
    plogis = function(q, location = 0, scale = 1) {
      operation("expit", standardised(q, location, scale))
    },
    qlogis = function(p) operation("logit", p)
  )
)

# NULL also if the user has another function of that name.
rule_for <- function(call, home) {
  if (!is_call_of(call, names(operation_rules))) {
    return(NULL)
  }
  name <- as.character(call[[1]])
  is_own <- identical(get0(name, home, mode = "function"), get(name, asNamespace("stats")))
  if (is_own) operation_rules[[name]]
}
