#include "solvers/dispersion/score.hpp"

#include <Eigen/Cholesky>

#include "solvers/crossing.hpp"
#include "solvers/dispersion/true_squares.hpp"

namespace omnigls::detail {
namespace {

// Of the logarithm of the ratio of the two sides, which is about the relative error of S.
constexpr double kRootTolerance = 1e-11;
// A root that leaves more than this is a jump, from one local minimum of chi2 to another.
constexpr double kJump = 1e-4;
// Of v + floor: a step for the derivative of the trace, between its rounding and its curvature.
constexpr double kTraceStep = 1e-5;
// While Q is still moving, v is sought to this share of its last move.
constexpr double kLooseShare = 0.01;
// A bound on the log ratio that is above this will do in its place, as the start of the scan.
constexpr double kClearExcess = 0.5;
constexpr double kScoreMargin = 1.5;  // see `first_reach`

MatrixXd block_of(const MatrixXd& precisions, Index i) {
  const Index q = precisions.cols();
  return precisions(Eigen::seqN(i, q, precisions.rows() / q), Eigen::all);
}

double along(const MatrixXd& side, const MatrixXd& shape) { return side.cwiseProduct(shape).sum(); }

// Of P Q, for a diagonal Q and with no inverse: the diagonal of S^-1 is at least 1 / that of S.
double least_trace(const Linearisation& at, const VectorXd& q) {
  VectorXd variances(q.size());
  residual_variances(at.problem.data, at.objective.slope_data(), variances.data());
  const MatrixXd used = at.expected.llt().matrixL().solve(MatrixXd(at.solved.transpose()));
  const VectorXd precisions = variances.cwiseInverse() - used.colwise().squaredNorm().transpose();
  return precisions.cwiseMax(0.0).dot(q);
}

}  // namespace

Moments::Moments(Linearisation& at, const VectorXd& sizes, const VectorXd& factors)
    : precisions(at.projected_precisions()) {
  const Index n = sizes.size(), q = precisions.cols();
  const MatrixXd w = at.objective.w.reshaped(n, q);
  observed = w.transpose() * sizes.asDiagonal() * w;
  expected.resize(q, q);
  const VectorXd weights = sizes.cwiseProduct(factors);
  for (Index j = 0; j < q; ++j) {
    expected.row(j) = weights.transpose() * precisions.middleRows(j * n, n);
  }
}

std::vector<MatrixXd> symmetric_basis(Index q) {
  std::vector<MatrixXd> out;
  for (Index j = 0; j < q; ++j) {
    for (Index l = 0; l <= j; ++l) {
      out.push_back(MatrixXd::Zero(q, q));
      out.back()(j, l) = out.back()(l, j) = 1;
    }
  }
  return out;
}

MatrixXd shape_information(const Moments& moments, const VectorXd& sizes,
                           const std::vector<MatrixXd>& shapes) {
  const Index count = static_cast<Index>(shapes.size());
  MatrixXd out = MatrixXd::Zero(count, count);
  for (Index i = 0; i < sizes.size(); ++i) {
    const MatrixXd block = sizes[i] * block_of(moments.precisions, i);
    for (Index a = 0; a < count; ++a) {
      const MatrixXd both_sides = block * shapes[a] * block;
      for (Index b = 0; b < count; ++b) out(a, b) += along(both_sides, shapes[b]);
    }
  }
  return out;
}

ScoreSolution::ScoreSolution(const Data& data, const Model& model, const DispersionOptions& options)
    : truth(data),
      inflation(truth.evaluated(), model, options),
      factors(VectorXd::Ones(data.points())),
      stated_(data) {
  solve();
}

ScoreSolution::ScoreSolution(const Data& data, const Model& model, const DispersionOptions& options,
                             double known_variance)
    : truth(data),
      inflation(truth.evaluated(), model, options),
      factors(VectorXd::Ones(data.points())),
      stated_(data) {
  if (follows_fit()) solve();
  variance = known_variance;
}

bool ScoreSolution::estimates_shape() const {
  return inflation.options.correlated && stated_.impl().q > 1;
}

bool ScoreSolution::follows_fit() const {
  const bool on_slope = inflation.options.on == DispersionOptions::On::slope;
  const bool noisy_x =
      on_slope && stated_.impl().covariance->uncertain(inflation.options.predictor);
  return noisy_x || estimates_shape() || stated_.has_relative_errors();
}

void ScoreSolution::solve() {
  if (estimates_shape()) {  // a start that does not depend on the units of the responses
    const Observations& d = inflation.data.impl();
    const MatrixXd y = Eigen::Map<const MatrixXd>(d.y(), d.n, d.q);
    VectorXd variances(d.n);
    for (Index j = 0; j < d.q; ++j) {
      diagonal(*d.covariance, d.m + j, d.m + j, variances.data());
      const double spread = (y.col(j).array() - y.col(j).mean()).square().mean();
      inflation.shape(j, j) = variances.mean() > 0 ? variances.mean() : spread;
    }
    inflation.shape /= inflation.shape.diagonal().mean();
  }
  inflation.find_range();
  variance = inflation.variance_at(best_root());
  if (!follows_fit()) return;
  Settling rounds(inflation.options, "The dispersion and the errors");
  for (double change = 0; !update(rounds, change);) {
    if (estimates_shape()) continue;
    const double tolerance = std::clamp(kLooseShare * change, kRootTolerance, kJump / 2);
    variance = inflation.variance_at(nearby_root(inflation.t_of(variance), tolerance));
  }
}

// ln(w' Q w / tr(P Q)), which falls through zero at a solution. Infinite where S is singular.
double ScoreSolution::log_ratio(double t) {
  try {
    const double v = inflation.variance_at(t);
    const Data data = inflation.inflated(v);
    const Result fit = inflation.refit(data);
    const Problem problem(data.impl(), inflation.model.impl(), inflation.options);
    Linearisation at(problem, fit.curve);
    const Moments moments(at, inflation.sizes, factors);
    const double observed = along(moments.observed, inflation.shape);
    const double expected = along(moments.expected, inflation.shape);
    latest_ = {v, expected, fit.curve, at.a};
    // The parameters can use up all that the points say of the dispersion.
    return observed > 0 && expected > 0 ? std::log(observed / expected) : -HUGE_VAL;
  } catch (const FitError& failure) {
    if (failure.reason() != FitError::Reason::singular_covariance) throw;
    return HUGE_VAL;
  }
}

// Whether the log ratio is sure to be negative, where that is quicker to find than its value.
bool ScoreSolution::plainly_too_large(double t) {
  if (stated_.structure() != Structure::dense) return false;
  try {
    const Data data = inflation.inflated(inflation.variance_at(t));
    const Problem problem(data.impl(), inflation.model.impl(), inflation.options);
    const Linearisation at(problem, inflation.refit(data).curve, {}, System::Mode::solves);
    return at.objective.w.cwiseAbs2().dot(inflation.added()) < least_trace(at, inflation.added());
  } catch (const FitError&) {
    return false;  // `log_ratio` knows what to make of it
  }
}

// Points of very unequal errors can give several roots. The score is the derivative of a
// likelihood, or with x errors stands in for one, so the best root is the one to which its integral
// is greatest.
double ScoreSolution::best_root() {
  const auto f = [&](double t) { return log_ratio(t); };
  const auto [spacing, end] = inflation.scan();
  std::vector<Sample> roots;
  Sample last{0, inflation.least_log_ratio > kClearExcess ? inflation.least_log_ratio : f(0)};
  if (last.value <= 0) roots.push_back({0, 0});
  while (last.t < end - spacing / 2 || last.value > 0) {
    if (last.t > end + kBeyondScan) {
      std::isinf(last.value) ? throw_singular("at any dispersion") : throw_unlimited_dispersion();
    }
    const double t = last.t + spacing;
    const Sample next{t, last.value <= 0 && plainly_too_large(t) ? -HUGE_VAL : f(t)};
    if (last.value > 0 && next.value <= 0) {
      roots.push_back(crossing(f, last, next, kRootTolerance));
      at_root_ = latest_;
    }
    last = next;
  }

  const auto score = [&](double t) {  // per unit of t
    const Data data = inflation.inflated(inflation.variance_at(t));
    const Problem problem(data.impl(), inflation.model.impl(), inflation.options);
    Linearisation at(problem, inflation.refit(data).curve);
    const Moments moments(at, inflation.sizes, factors);
    return along(moments.observed - moments.expected, inflation.shape) * std::exp(t);
  };
  constexpr int kSteps = 24;  // of the midpoint rule, from one root to the next
  Sample best = roots[0];
  double gain = 0;  // on the best so far
  for (std::size_t k = 1; k < roots.size(); ++k) {
    const double width = (roots[k].t - roots[k - 1].t) / kSteps;
    for (int s = 0; s < kSteps; ++s) gain += width * score(roots[k - 1].t + (s + 0.5) * width);
    if (gain <= 0) continue;
    best = roots[k];
    gain = 0;
  }
  if (!(std::abs(best.value) < kJump) && best.t > 0) {
    // A ratio that is -infinity at every dispersion: points with no errors, and no scatter.
    std::isinf(best.value) ? throw_singular("at any dispersion") : throw_two_curves();
  }
  if (at_root_ && best.t == roots.back().t) inflation.start_from(at_root_->curve);
  return best.t;
}

double ScoreSolution::nearby_root(double t, double tolerance) {
  const auto f = [&](double other) { return log_ratio(other); };
  const Sample start{t, f(t)};
  const double reach = first_reach(start.value, kScoreMargin);
  const double end = t + kBeyondScan;
  const Sample root = falling_zero(f, start, reach, 0, end, tolerance);
  if (root.t == end) throw_unlimited_dispersion();
  if (!(std::abs(root.value) < kJump) && root.t > 0) throw_two_curves();
  return root.t;
}

// Brings everything that follows the fit up to date. Returns true if it was so already.
bool ScoreSolution::update(Settling& rounds, double& change) {
  const Data data = inflation.inflated(variance);
  const Result fit = inflation.refit(data);
  const Problem problem(data.impl(), inflation.model.impl(), inflation.options);
  Linearisation at(problem, fit.curve);
  const Moments moments(at, inflation.sizes, factors);
  const Index n = data.points(), q = data.impl().q;
  const MatrixXd covariance = variance * inflation.shape;

  VectorXd fitted;
  if (stated_.has_relative_errors()) fitted = fitted_points(data.impl(), problem.model, fit.curve);
  TrueSquares squares{inflation.sizes, factors};
  if (inflation.options.on == DispersionOptions::On::slope) {
    VectorXd precisions = VectorXd::Zero(n);
    for (Index j = 0; j < q; ++j) {
      precisions += moments.precisions.middleRows(j * n, n) * covariance.col(j) / q;
    }
    squares = true_squares(at, inflation.options.predictor, inflation.sizes, precisions);
  }
  const MatrixXd next = estimates_shape() ? next_covariance(at, moments) : covariance;

  // Changes of the shape are measured against the variance of a typical residual.
  VectorXd totals(n * q);
  residual_variances(data.impl(), at.objective.slope_data(), totals.data());
  const VectorXd units = totals.reshaped(n, q).colwise().mean().cwiseSqrt();
  const MatrixXd step = (next - covariance).cwiseQuotient(units * units.transpose());
  const double typical_size = squares.sizes.mean();
  const double of_equation =
      estimates_shape() || variance == 0
          ? 0
          : along(moments.observed, covariance) / along(moments.expected, covariance) - 1;
  change = std::max({truth.distance(fitted), std::abs(of_equation),
                     (squares.sizes - inflation.sizes).cwiseAbs().maxCoeff() / typical_size,
                     (squares.in_score - factors).cwiseAbs().maxCoeff(),
                     step.cwiseAbs().maxCoeff() * typical_size});
  chi2_deficit = squares.chi2_deficit;
  common_error = squares.common_error;
  if (rounds.settled(change)) return true;

  const double share = rounds.share();
  truth.approach(fitted, share);
  inflation.data = truth.evaluated();
  inflation.sizes += share * (squares.sizes - inflation.sizes);
  factors += share * (squares.in_score - factors);
  if (!estimates_shape()) return false;
  const MatrixXd moved = covariance + share * (next - covariance);
  variance = moved.diagonal().mean();
  if (variance > 0) inflation.shape = moved / variance;
  return false;
}

// A step of Fisher's scoring on every entry of the covariance, and then the nearest matrix that is
// a covariance. Both are taken in units in which a typical point has unit precision.
MatrixXd ScoreSolution::next_covariance(const Linearisation& at, const Moments& moments) const {
  const MatrixXd whiten = moments.expected.llt().matrixU();
  const MatrixXd back =
      whiten.triangularView<Eigen::Upper>().solve(MatrixXd::Identity(whiten.rows(), whiten.rows()));
  std::vector<MatrixXd> shapes = symmetric_basis(whiten.rows());
  VectorXd scores(shapes.size());
  for (Index a = 0; a < scores.size(); ++a) {
    shapes[a] = back * shapes[a] * back.transpose();
    scores[a] = along(moments.observed - moments.expected, shapes[a]);
  }
  // The blocks within points hold only this share of the information; the rest is between them.
  const Observations& d = at.problem.data;
  const double share =
      std::min(1.0, static_cast<double>(at.problem.dof) / static_cast<double>(d.rows()));
  const VectorXd steps =
      share * shape_information(moments, inflation.sizes, shapes).llt().solve(scores);
  MatrixXd next = variance * inflation.shape;
  for (Index a = 0; a < steps.size(); ++a) next += steps[a] * shapes[a];
  return back * matrix_power(whiten * next * whiten.transpose(), 1) * back.transpose();
}

ScoreSolution::Trace ScoreSolution::trace(double v, const Curve& curve, const MatrixXd* a) const {
  const Data data = inflation.inflated(v);
  const Problem problem(data.impl(), inflation.model.impl(), inflation.options);
  Linearisation at(problem, curve);
  if (a) {  // the fitted x stay where they are
    at.expected -= at.a.transpose() * at.solved;
    at.solved = at.objective.solved(at.a = *a);
    at.expected += at.a.transpose() * at.solved;
  }
  return {v, along(Moments(at, inflation.sizes, factors).expected, inflation.shape), curve, at.a};
}

// The variance of v is 2 / tr(P Q P Q), and that trace is how fast tr(P Q) falls with v.
double ScoreSolution::variance_error(const Curve& curve) const {
  const bool known = at_root_ && at_root_->variance == variance && !follows_fit();
  const Trace here = known ? *at_root_ : trace(variance, curve, nullptr);
  const double step = kTraceStep * (variance + inflation.floor);
  return std::sqrt(2 * step / (here.value - trace(variance + step, here.curve, &here.a).value));
}

// tr(P Q P Q) is at least tr(P Q)^2 / rows.
double ScoreSolution::greatest_variance_error(const Linearisation& at) const {
  const double rows = static_cast<double>(at.problem.data.rows());
  return std::sqrt(2 * rows) / least_trace(at, inflation.added());
}

}  // namespace omnigls::detail
