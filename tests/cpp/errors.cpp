// Relative errors, scaling, priors, intervals and cautions, against closed forms.
#include <algorithm>

#include "check.hpp"

namespace {

using Kind = og::Caution::Kind;
using Numbers = std::vector<double>;

const og::Model mean = og::Model::plane(0);

bool close(double a, double b, double tolerance = 1e-8) { return std::abs(a / b - 1) < tolerance; }

bool has(const std::vector<og::Caution>& found, Kind kind) {
  return std::any_of(found.begin(), found.end(),
                     [&](const og::Caution& c) { return c.kind == kind && !c.text.empty(); });
}

void relative_errors_cure_peelles_puzzle() {
  const VectorXd values = 10 + 0.5 * normal(50, 1, 1).array();
  const VectorXd gain = VectorXd::Constant(50, 0.1), from_values = 0.1 * values;
  const og::Data own = og::Data::independent({}, values, {}, Numbers{0.05}).relative({1});
  const og::Data sound = own.with_shared({}, gain, {1});
  const og::Result result = og::fit(sound, mean);
  CHECK(close(result.params(0), values.mean()));
  CHECK(close(result.standard_errors()(0), values.mean() * std::sqrt(0.0025 / 50 + 0.01)));
  CHECK(og::cautions(sound, mean, result).empty());
  CHECK(close(og::chi_square(*result.evaluated, mean, result.params), result.chi2));
  CHECK(close(og::chi_square(sound, mean, result.params), result.chi2));
  CHECK(throws<og::InputError>([&] { og::Resampler{sound}; }));
  const og::BatchResult refits = og::monte_carlo(sound, mean, 2000, 1);
  CHECK(std::abs(refits.params.eigen().mean() - values.mean()) < 0.1);

  const og::Data naive =
      og::Data::independent({}, values, {}, Numbers{0.5}).with_shared({}, from_values);
  CHECK(has(og::cautions(naive, mean, og::fit(naive, mean)), Kind::errors_follow_values));
}

void relative_errors_follow_their_points() {
  const Problem p(12);
  const VectorXd x = p.x.array() + 1;
  const MatrixXd fractions = p.cov / 100;
  const og::Data data = og::Data::dense(x, p.y, fractions).relative({1, 1}, og::Sign::kept);
  const og::Result result = og::fit(data);
  const og::Array fitted =
      og::residuals(*result.evaluated, og::Model::line(), result.curve).fitted_x;
  const og::Array heights = og::predict(og::Model::line(), result.curve, fitted).values;
  CHECK(same(og::fit(data.at(fitted, heights)), result, 1e-7));
  const MatrixXd identity = MatrixXd::Identity(2, 2).reshaped().transpose();
  const og::Data moved = og::Data::concat({data.transformed(x, p.y, identity)});
  CHECK(same(og::fit(moved.take({11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0})), result, 1e-7));
}

void own_scaling_leaves_shared_errors() {
  const VectorXd values = normal(8, 1, 2), offset = VectorXd::Constant(8, 2.0);
  const MatrixXd cov = 0.01 * MatrixXd::Identity(8, 8) + offset * offset.transpose();
  const double variance = (values.array() - values.mean()).square().sum() / 7;
  og::Options options;
  for (const og::Data& data :
       {og::Data::independent({}, values, {}, Numbers{0.1}).with_shared({}, offset),
        og::Data::dense({}, values, cov)}) {
    options.scale = og::Scale::own;
    CHECK(close(og::fit(data, mean, options).cov(0), variance / 8 + 4));
    options.scale = og::Scale::all;
    CHECK(has(og::cautions(data, mean, og::fit(data, mean, options), options),
              Kind::scaled_shared_errors));
  }
}

void intervals_are_students_for_few_points() {
  const og::Data data = og::Data::independent({}, Numbers{247, 250, 254}, {}, Numbers{0.5});
  const og::Array limits = og::fit_dispersion(data, mean).interval();
  CHECK(close(limits(0, 0), 241.6093283982) && close(limits(0, 1), 259.0573382685));
  const og::Result plain = og::fit(data, mean);
  CHECK(close(plain.interval(0.99)(0, 1) - plain.params(0), 2.5758293035 * 0.5 / std::sqrt(3.0)));
  CHECK(has(og::cautions(data, mean, plain), Kind::overdispersed));
}

void an_earlier_fit_is_a_correlated_prior() {
  const Problem p(12);
  const og::Data data = og::Data::independent(p.x, p.y, {}, Numbers{0.1});
  const og::Result earlier = og::fit(data.take({0, 1, 2, 3}));
  const og::Array errors = earlier.standard_errors();
  og::Options options;
  options.prior_correlation = og::Array(2, 2, earlier.cov(0, 1) / errors(0) / errors(1));
  for (og::Index k : {0, 1}) {
    options.constraints.push_back(og::Constraint::prior(k, earlier.params(k), errors(k)));
    options.prior_correlation(k, k) = 1;
  }
  CHECK(same(og::fit(data.take({4, 5, 6, 7, 8, 9, 10, 11}), og::Model::line(), options),
             og::fit(data)));
}

void the_sandwich_and_dispersions_agree_between_structures() {
  Problem p(15);
  og::Options options;
  options.information = og::Information::expected;
  const MatrixXd expected = og::fit(p.dense(), og::Model::line(), options).cov.eigen();
  const MatrixXd observed = og::fit(p.dense()).cov.eigen();
  options.information = og::Information::sandwich;
  CHECK(near(og::fit(p.shared(), og::Model::line(), options).cov.eigen(),
             observed * expected.inverse() * observed));

  p.y += 0.1 * p.x.cwiseProduct(normal(15, 1, 4));
  og::DispersionOptions on_slope;
  on_slope.on = og::DispersionOptions::On::slope;
  const og::Model line = og::Model::line();
  const og::DispersionResult dense = og::fit_dispersion(p.dense(), line, on_slope);
  CHECK(close(og::fit_dispersion(p.shared(), line, on_slope).dispersion, dense.dispersion, 1e-7));
  CHECK(og::cautions(p.dense(), line, dense, on_slope).empty());
}

void curves_and_correlated_scatter_are_examined() {
  const VectorXd truth = VectorXd::LinSpaced(400, -2, 2);
  const VectorXd x = truth + 0.25 * normal(400, 1, 5),
                 y = truth.cwiseAbs2() + 0.5 * normal(400, 1, 6);
  const og::Data data = og::Data::independent(x, y, Numbers{0.25}, Numbers{0.5});
  const og::Model parabola = og::Model::polynomial({0, 1, 2});
  CHECK(has(og::cautions(data, parabola, og::fit_total(data, parabola)), Kind::curvature));

  const MatrixXd points = normal(20, 2, 7) * (MatrixXd(2, 2) << 1, 3, 0, 2).finished();
  const MatrixXd centred = points.rowwise() - points.colwise().mean();
  og::DispersionOptions options;
  options.correlated = true;
  const og::DispersionResult result = og::fit_dispersion(
      og::Data::independent({}, points, {}, Numbers{0.1}), og::Model::plane(0, 2), options);
  CHECK(near(result.cov.eigen(), centred.transpose() * centred / 19 / 20, 1e-7));
}

}  // namespace

int main() {
  relative_errors_cure_peelles_puzzle();
  relative_errors_follow_their_points();
  own_scaling_leaves_shared_errors();
  intervals_are_students_for_few_points();
  an_earlier_fit_is_a_correlated_prior();
  the_sandwich_and_dispersions_agree_between_structures();
  curves_and_correlated_scatter_are_examined();
  return failures != 0;
}
