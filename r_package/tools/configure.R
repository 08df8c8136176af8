# Writes src/Makevars, and the files src/unit_*.cpp that it compiles. The options are those of
# cmake/compilers.cmake in the repository, where their reasons stand.

on_windows <- .Platform$OS.type == "windows"

# Eigen ---------------------------------------------------------------------------------------

has_eigen_3_4 <- function(folder) {
  headers <- file.path(folder, "Eigen", c("Version", "src/Core/util/Macros.h"))
  lines <- unlist(lapply(headers[file.exists(headers)], readLines))
  # The major version is 4 in Eigen 3.4, and 5 in the one after it.
  found <- grep("^#define EIGEN_MAJOR_VERSION +[0-9]+", lines, value = TRUE)
  length(found) > 0 && as.integer(sub("\\D*([0-9]+).*", "\\1", found[1])) >= 4
}

system_eigen <- function() {
  flags <- if (nzchar(Sys.which("pkg-config"))) {
    suppressWarnings(
      system2("pkg-config", c("--cflags-only-I", "eigen3"), stdout = TRUE, stderr = FALSE)
    )
  }
  prefixes <- c("/usr", "/usr/local", "/opt/homebrew", "/opt/local")
  c(trimws(sub("^-I", "", flags)), file.path(prefixes, "include", "eigen3"))
}

find_eigen <- function() {
  folders <- c(
    Sys.getenv("EIGEN3_INCLUDE_DIR"), system.file("include", package = "RcppEigen"), system_eigen()
  )
  found <- Find(has_eigen_3_4, folders[nzchar(folders)])
  if (is.null(found)) {
    stop(
      "omnigls needs Eigen 3.4 or later. Run install.packages(\"RcppEigen\"), install the ",
      "system's (libeigen3-dev on Debian), or name its folder in EIGEN3_INCLUDE_DIR.",
      call. = FALSE
    )
  }
  message("Using the Eigen in ", found)
  found
}

# Kernels -------------------------------------------------------------------------------------

compiles_with <- function(options) {
  compiler <- tools::Rcmd(c("config", "CXX17"), stdout = TRUE)
  source <- tempfile(fileext = ".cpp")
  writeLines("int main() {}", source)
  command <- paste(compiler, options, "-c", shQuote(source), "-o", shQuote(tempfile()))
  system(command, ignore.stdout = TRUE, ignore.stderr = TRUE) == 0
}

# The options of each vector width that can be built here.
kernel_options <- function() {
  unaligned <- if (on_windows) "-Wa,-muse-unaligned-vector-move" else ""
  if (R.version$arch != "x86_64" || (on_windows && !compiles_with(unaligned))) {
    return(c(baseline = ""))
  }
  c(
    baseline = "",
    avx2 = paste("-mavx2 -mfma", unaligned),
    avx512 = paste("-mavx512f -mavx512vl -mavx512dq -mfma", unaligned)
  )
}

# Units ---------------------------------------------------------------------------------------

# The sources of each unit, by its name.
core_units <- function() {
  words <- strsplit(grep("^[a-z]", readLines("core/units.txt"), value = TRUE), "[: ]+")
  patterns <- split(lapply(words, `[`, -1), vapply(words, `[`, "", 1))
  lapply(patterns, function(of_unit) Sys.glob(file.path("core", "src", unlist(of_unit))))
}

# Writes a unit, and returns its rule.
unit_rule <- function(name, sources, options, depends_on) {
  unit <- paste0("unit_", name)
  writeLines(sprintf("#include \"%s\"", sources), paste0(unit, ".cpp"))
  c(
    sprintf("%s.o: %s", unit, depends_on),
    sprintf("\t$(CXX) $(ALL_CPPFLAGS) $(ALL_CXXFLAGS) %s -c %s.cpp -o $@", options, unit),
    ""
  )
}

makevars <- function() {
  kernels <- kernel_options()
  units <- core_units()
  bindings <- grep("^unit_", list.files(pattern = "[.][ch]pp$"), value = TRUE, invert = TRUE)
  # With R's -g, the build would take half as long again, and the library be ten times as large.
  common <- paste(
    "-O3 -g0 -fno-fast-math -fno-math-errno -fno-trapping-math -fopenmp-simd",
    if (on_windows && R.version$arch == "x86_64") "-Wa,-mbig-obj" else ""
  )
  of_core <- sprintf("$(CORE_OPTIONS) -ffp-contract=off -isystem \"%s\"", find_eigen())
  of_kernels <- sprintf(
    "$(CORE_OPTIONS) -ffp-contract=fast -fno-lto -DOMNIGLS_KERNELS=kernels_%s %s",
    names(kernels), kernels
  )
  objects <- paste0("unit_", c(names(units), "bindings", names(kernels)), ".o")
  c(
    "CXX_STD = CXX17",
    paste(
      "PKG_CPPFLAGS = -Icore/include -Icore/src -DOMNIGLS_BUILDING -DEigen=omnigls_eigen",
      "-DEIGEN_DONT_PARALLELIZE -DOMNIGLS_POINT_MARK=31",
      if (length(kernels) > 1) "-DOMNIGLS_X86_KERNELS"
    ),
    "PKG_CXXFLAGS = $(CXX_VISIBILITY)",
    "PKG_LIBS = $(LAPACK_LIBS) $(BLAS_LIBS) $(FLIBS) -pthread",
    paste("OBJECTS =", paste(objects, collapse = " ")),
    paste("CORE =", paste(list.files("core", recursive = TRUE, full.names = TRUE), collapse = " ")),
    paste("CORE_OPTIONS =", common),
    "",
    "all: $(SHLIB)",
    "",
    unlist(Map(unit_rule, names(units), units, of_core, "$(CORE)")),
    unit_rule(
      "bindings", grep("[.]cpp$", bindings, value = TRUE), "-g0",
      paste(c("$(CORE)", bindings), collapse = " ")
    ),
    unlist(Map(unit_rule, names(kernels), "core/src/kernels/kernels.cpp", of_kernels, "$(CORE)"))
  )
}

if (file.exists("bootstrap.R") && file.exists("../cpp/units.txt")) source("bootstrap.R")
if (!file.exists("src/core/units.txt")) {
  stop(
    "This copy of the package lacks the C++ core. In a clone of omnigls, run ",
    "`R CMD INSTALL r_package`, or `make r-package` for a tarball.",
    call. = FALSE
  )
}
setwd("src")
writeLines(makevars(), if (on_windows) "Makevars.win" else "Makevars")
