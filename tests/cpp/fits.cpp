// The solvers and the kernels, against Eigen's dense algebra and against each other.
#include "check.hpp"

namespace {

void kernels_match_dense_algebra(og::Index n) {
  const Problem p(n);
  const Eigen::Vector2d params(1.1, 1.9);
  MatrixXd jacobian(n, 2 * n);
  jacobian << -1.9 * MatrixXd::Identity(n, n), MatrixXd::Identity(n, n);
  const MatrixXd s = jacobian * p.cov * jacobian.transpose();
  const VectorXd r = p.y.array() - 1.1 - 1.9 * p.x.array(), w = s.llt().solve(r);
  const double log_det = 2 * s.llt().matrixLLT().diagonal().array().log().sum();
  const og::Model line = og::Model::line();
  for (const og::Data& data : {p.dense(), p.shared()}) {
    CHECK(near(og::residual_covariance(data, line, params).eigen(), s));
    CHECK(near(og::cholesky_solve(data, line, params, r).eigen(), w));
    CHECK(std::abs(og::chi_square(data, line, params) / r.dot(w) - 1) < 1e-10);
    const double wanted =
        -(r.dot(w) + log_det + static_cast<double>(n) * std::log(2 * std::acos(-1.0))) / 2;
    CHECK(std::abs(og::log_likelihood(data, line, params) - wanted) < 1e-8);
  }
}

void structures_agree(og::Index n) {
  const Problem p(n);
  const auto blocks = og::Data::dense(p.x, p.y, p.cov.topLeftCorner(n, n),
                                      p.cov.bottomRightCorner(n, n), p.cov.topRightCorner(n, n));
  for (const og::Model& model : {og::Model::line(), og::Model::polynomial({0, 1, 2})}) {
    const og::Result dense = og::fit(p.dense(), model);
    CHECK(same(og::fit(p.shared(), model), dense) && same(og::fit(blocks, model), dense));
    CHECK(near(og::residuals(p.shared(), model, dense.curve).cholesky.eigen(),
               og::residuals(blocks, model, dense.curve).cholesky.eigen()));
    CHECK(near(og::influence(p.shared(), model, dense.curve).sigma.eigen(),
               og::influence(blocks, model, dense.curve).sigma.eigen()));
  }
}

void blocks_are_found_again() {
  const Problem a(5), b(7, 9);
  const og::Data joined = og::Data::concat({a.dense(), b.shared()}).take({11, 0, 3, 7, 5, 1, 9, 2});
  const og::Array cov = joined.covariance();
  const og::Data found = og::Data::dense(joined.x(), joined.y(), cov);
  CHECK(found.structure() == og::Structure::blocks && found.blocks().size() == 2);
  CHECK(same(og::fit(found), og::fit(joined)));
}

void a_callable_gives_the_built_in_answer() {
  const Problem p(20);
  const auto model = og::Model::function(
      {"a", "c"}, [](double x, const double* q) { return q[0] + q[1] * x * x; });
  og::Options options;
  options.start = {0, 1};
  options.constraints = {og::Constraint::prior(0, 4, 0.5), og::Constraint::bounded(1, 0, 9)};
  const og::Model built_in = og::Model::polynomial({0, 2});
  CHECK(same(og::fit(p.dense(), model, options), og::fit(p.dense(), built_in, options), 1e-8));
  const og::Model parabola = og::Model::polynomial({0, 1, 2});
  const og::TotalResult total = og::fit_total(p.dense(), parabola);
  CHECK(same(total, og::fit_total(p.shared(), parabola)) &&
        same(total, og::fit(p.dense(), parabola), 0.05));
  const og::Prediction at_zero = og::predict(parabola, total.curve, std::vector<double>{0});
  CHECK(std::abs(at_zero.root.eigen().squaredNorm() / total.cov(0, 0) - 1) < 1e-12);
}

void dispersion_of_a_mean_has_a_closed_form() {
  const VectorXd values = normal(15, 1, 3);
  const og::Data data = og::Data::independent({}, values, {}, std::vector<double>{0.3});
  const og::Model mean = og::Model::plane(0);
  const og::DispersionResult result = og::fit_dispersion(data, mean);
  const double variance = (values.array() - values.mean()).square().sum() / 14;
  CHECK(std::abs(result.dispersion / std::sqrt(variance - 0.09) - 1) < 1e-5);
  const auto [low, high] = og::dispersion_interval(data, mean, {}, result.dispersion, 3.84);
  CHECK(0 < low && low < result.dispersion && result.dispersion < high);

  Problem p(12);
  p.y += 0.1 * p.x.cwiseProduct(normal(12, 1, 4));
  og::DispersionOptions options;
  options.method = og::DispersionOptions::Method::profile;
  options.on = og::DispersionOptions::On::slope;
  const og::Model line = og::Model::line();
  CHECK(same(og::fit_dispersion(p.dense(), line, options),
             og::fit_dispersion(p.shared(), line, options), 1e-4));
}

// Pearson's points with York's weights. The values are those of a converged fit in NumPy, so they
// show on each system that the arithmetic is the same.
void pearsons_line_is_the_reference() {
  const std::vector<double> x{0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4};
  const std::vector<double> y{5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5};
  MatrixXd weights(2, 10);
  weights << 1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1, 1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500;
  const MatrixXd errors = weights.transpose().array().rsqrt();
  const og::Result line = og::fit(og::Data::independent(x, y, errors.col(0), errors.col(1)));
  CHECK(near(line.params.eigen(), Eigen::Vector2d(5.479910224032831, -0.48053340744619377)));
  CHECK(near(line.standard_errors().eigen(),
             Eigen::Vector2d(0.29237148327792495, 0.057571706598741286)));
  CHECK(std::abs(line.chi2 / 11.866353194061439 - 1) < 1e-12);
}

// With exact x, chi2 is a parabola, so its limits are those of the covariance.
void profile_limits_of_a_parabola_are_symmetric() {
  const Problem p(9);
  const og::Data data = og::Data::dense(p.x, p.y, {}, p.cov.bottomRightCorner(9, 9), {});
  const og::Model line = og::Model::line().named({"blank", "gain"});
  og::Options options;
  options.constraints = {og::Constraint::prior(0, 1, 0.1), og::Constraint::prior(1, 2, 0.02)};
  options.prior_correlation = og::Array(2, 2, -0.6);
  options.prior_correlation(0, 0) = options.prior_correlation(1, 1) = 1;
  const og::Result best = og::fit(data, line, options);
  const double gain = best.params(1), error = best.standard_errors()(1);
  const auto limits = [&] { return og::profile_limits(data, line, best, 1, 2, error, options); };
  CHECK(std::abs((gain - limits().first) / error - 2) < 1e-8);
  CHECK(std::abs((limits().second - gain) / error - 2) < 1e-8);
  options.constraints.push_back(og::Constraint::bounded(1, 0, gain + error));
  CHECK(limits().second == gain + error);
  CHECK(throws<og::InputError>([&] { og::profile_limits(data, line, best, 2, 2, error); }));
  CHECK(line.names()[1] == "gain" && throws<og::InputError>([&] { line.named({"one"}); }));
}

}  // namespace

int main() {
  pearsons_line_is_the_reference();
  profile_limits_of_a_parabola_are_symmetric();
  for (og::Index n : {3, 4, 9, 12, 17, 67, 141}) kernels_match_dense_algebra(n);
  for (og::Index n : {5, 33, 803, 1203}) structures_agree(n);
  blocks_are_found_again();
  a_callable_gives_the_built_in_answer();
  dispersion_of_a_mean_has_a_closed_form();
  return failures != 0;
}
