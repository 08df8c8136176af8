// Formulas, and the loops that only they and batches use, in every width of vector.
#include "check.hpp"

using og::Expression;

void formula_fits_as_its_function_does() {
  const Expression x = Expression::x(), a = Expression::parameter(0), k = Expression::parameter(1);
  const og::Model formula = og::Model::formula({"a", "k"}, {a * exp(-k * x) + sin(x) * pow(x, k)});
  const og::Model function = og::Model::function({"a", "k"}, [](double at, const double* p) {
    return p[0] * std::exp(-p[1] * at) + std::sin(at) * std::pow(at, p[1]);
  });
  og::Options options;
  options.start = {2, 1};
  const std::vector<double> sigma{0.02}, truth{3, 0.7};
  for (const og::Index n : {5, 64, 203}) {
    const VectorXd at = VectorXd::LinSpaced(n, 0.5, 5);
    const VectorXd y = og::evaluate(function, at, truth).eigen() + 0.02 * normal(n, 1, 3);
    const og::Data data = og::Data::independent(at, y, sigma, sigma);
    CHECK(same(og::fit(data, formula, options), og::fit(data, function, options), 1e-6));
    CHECK(
        same(og::fit_total(data, formula, options), og::fit_total(data, function, options), 1e-6));
  }
  CHECK(formula.needs_start());
}

// These are the core's own in every width, and the rest are the system's.
void elementary_functions_are_those_of_the_system() {
  using Plain = double (*)(double);
  const Expression t = Expression::parameter(0) * Expression::x();
  const std::pair<Expression, Plain> functions[] = {
      {exp(-t), [](double v) { return std::exp(-v); }},
      {log(t), [](double v) { return std::log(v); }},
      {sin(t), [](double v) { return std::sin(v); }},
      {cos(t), [](double v) { return std::cos(v); }},
      {pow(t, -0.3), [](double v) { return std::pow(v, -0.3); }}};
  const VectorXd x = VectorXd::LinSpaced(301, 1e-3, 50);
  for (const auto& [expression, plain] : functions) {
    const og::Array found =
        og::evaluate(og::Model::formula({"one"}, {expression}), x, std::vector<double>{1});
    CHECK((found.eigen().array() / x.unaryExpr(plain).array() - 1).abs().maxCoeff() < 1e-14);
  }
}

void linear_formula_is_the_line() {
  const Problem problem(15);
  const VectorXd ones = VectorXd::Ones(15);
  const Expression level = Expression::parameter(0) * Expression::per_point(ones);
  const og::Model line =
      og::Model::formula({"a", "b"}, {level + Expression::parameter(1) * Expression::x()});
  CHECK(!line.needs_start());
  CHECK(same(og::fit(problem.dense(), line), og::fit(problem.dense())));
  CHECK(throws<og::InputError>([&] { og::fit(Problem(16).dense(), line); }));
}

void bad_formulas_are_refused() {
  CHECK(throws<og::InputError>([] { Expression::apply("gamma", {1.0}); }));
  CHECK(throws<og::InputError>([] { Expression::apply("add", {1.0}); }));
  CHECK(throws<og::InputError>([] { og::Model::formula({"a"}, {Expression::parameter(1)}); }));
  CHECK(throws<og::InputError>([] {
    Expression deep = Expression::x();
    for (int level = 0; level < 100000; ++level) deep = sin(deep);
  }));
}

void stacked_lines_are_single_fits() {
  constexpr og::Index kSets = 19;
  for (const og::Index n : {3, 5, 12}) {
    MatrixXd x(n, kSets), y(n, kSets), cov(4 * n * n, kSets);
    for (og::Index i = 0; i < kSets; ++i) {
      const Problem problem(n, static_cast<unsigned>(3 * i));
      x.col(i) = problem.x;
      y.col(i) = problem.y;
      cov.col(i) = problem.cov.reshaped();
    }
    const double sigma = 0.1;
    og::StackedData independent{kSets, {x.col(0), n}, {y.col(0), n}}, dense = independent;
    independent.sx = independent.sy = {{&sigma, n, 1, 0, 0}, 0};
    dense.cov = {{cov.data(), 2 * n, 2 * n, 1, 2 * n}, cov.rows()};
    const og::BatchResult plain = og::fit_stacked(independent), full = og::fit_stacked(dense);
    for (og::Index i = 0; i < kSets; ++i) {
      const og::View errors = independent.sx[i];
      const og::Result one = og::fit(og::Data::independent(x.col(i), y.col(i), errors, errors));
      const og::Result other = og::fit(og::Data::dense(x.col(i), y.col(i), dense.cov[i]));
      CHECK(near(plain.params.eigen().row(i).transpose(), one.params.eigen()));
      CHECK(near(full.cov.eigen().row(i).reshaped(2, 2), other.cov.eigen(), 1e-8));
    }
  }
}

void many_points_with_shared_errors_fit_as_with_a_prior() {
  constexpr og::Index n = 4103;
  using ByRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  const VectorXd truth = VectorXd::LinSpaced(n, 0, 10), x = truth + 0.1 * normal(n, 1, 1);
  const VectorXd y = 2 * truth + 0.1 * normal(n, 1, 2);
  const std::vector<double> sigma{0.1};
  og::Options general;
  general.constraints = {og::Constraint::prior(0, 0, 1e12)};
  for (const og::Index sources : {2, 9, 32}) {
    const ByRows of_x = 0.02 * normal(n, sources, 3);
    const MatrixXd of_y = 0.02 * normal(n, sources, 4);
    const og::Data data = og::Data::independent(x, y, sigma, sigma).with_shared(of_x, of_y);
    CHECK(same(og::fit(data), og::fit(data, og::Model::line(), general)));
  }
}

void dense_leverages_are_those_of_shared_errors() {
  const Problem problem(150);
  const og::Model line = og::Model::line();
  const og::Curve curve = og::fit(problem.dense()).curve;
  CHECK(near(og::influence(problem.dense(), line, curve).leverage.eigen(),
             og::influence(problem.shared(), line, curve).leverage.eigen()));
}

int main() {
  formula_fits_as_its_function_does();
  elementary_functions_are_those_of_the_system();
  linear_formula_is_the_line();
  bad_formulas_are_refused();
  stacked_lines_are_single_fits();
  many_points_with_shared_errors_fit_as_with_a_prior();
  dense_leverages_are_those_of_shared_errors();
  return failures;
}
