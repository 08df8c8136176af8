#include "solvers/weights/reweighting.hpp"

#include "covariance/relative.hpp"
#include "omnigls/errors.hpp"

namespace omnigls::detail {
namespace {

// A relative change of the errors this small moves a fit by less than its solver can tell.
constexpr double kNegligibleChange = 1e-10;
// Below this, a round that makes no progress has met the rounding error of the fit.
constexpr double kRoundingChange = 1e-6;
// A round that swings halves the share of each change that is made; it recovers more slowly.
constexpr double kLeastShare = 1.0 / 32, kShareRecovery = 1.25;
// With a smaller error, no value falls near zero by chance.
constexpr double kLargeFraction = 0.15;

}  // namespace

bool Settling::settled(double change) {
  const bool progress = change < previous_;
  if (change < kNegligibleChange || (change < kRoundingChange && !progress)) return true;
  if (++rounds_ >= options_.max_iterations) {
    throw FitError(FitError::Reason::not_converged,
                   std::string(what_) + " did not settle in " + std::to_string(rounds_) +
                       " rounds (max_iterations), as happens when they vanish at some point "
                       "because the fit passes through zero there. Check the model, or give such "
                       "points absolute errors.");
  }
  share_ = progress ? std::min(1.0, kShareRecovery * share_) : std::max(kLeastShare, share_ / 2);
  previous_ = change;
  return false;
}

Truth::Truth(const Data& data) : stated_(data), evaluated_(data) {
  if (!data.has_relative_errors()) return;
  const Observations& d = data.impl();
  values_ = Eigen::Map<const VectorXd>(d.x(), d.n * (d.m + d.q));
  // An observed zero, such as a count, would have no error. It starts as the least of the others.
  for (Index a = 0; a < d.m + d.q; ++a) {
    auto column = values_.segment(a * d.n, d.n).array();
    const double least = (column == 0).select(HUGE_VAL, column.abs()).minCoeff();
    if (std::isfinite(least)) column = (column == 0).select(least, column);
  }
  evaluate();
  start_large_x_errors_high();
}

// An x that fell near zero has a small error there, which would hold it there in every round.
void Truth::start_large_x_errors_high() {
  const Observations& d = evaluated_.impl();
  const VectorXd observed = values_;
  VectorXd variances(d.n);
  for (Index a = 0; a < d.m; ++a) {
    diagonal(*d.covariance, a, a, variances.data());
    auto column = values_.segment(a * d.n, d.n);
    const double typical = column.cwiseAbs().mean();
    for (Index i = 0; i < d.n; ++i) {
      const double size = std::abs(column[i]);
      const bool large = std::sqrt(variances[i]) >= kLargeFraction * size;
      if (large && size < typical) column[i] = std::copysign(typical, column[i]);
    }
  }
  if (values_ != observed) evaluate();
}

double Truth::distance(const VectorXd& fitted) const {
  const Observations& d = evaluated_.impl();
  double largest = 0;
  VectorXd variances(d.n);
  for (Index a = 0; values_.size() > 0 && a < d.m + d.q; ++a) {
    diagonal(*d.covariance, a, a, variances.data());
    for (Index i = 0, k = a * d.n; i < d.n; ++i, ++k) {
      const double size = std::abs(values_[k]) + std::abs(fitted[k]) + std::sqrt(variances[i]);
      if (size > 0) largest = std::max(largest, std::abs(fitted[k] - values_[k]) / size);
    }
  }
  return largest;
}

void Truth::approach(const VectorXd& fitted, double share) {
  if (values_.size() == 0) return;
  values_ += share * (fitted - values_);
  evaluate();
}

void Truth::evaluate() {
  evaluated_ = with_covariance(stated_.impl(), covariance_at(stated_.impl(), values_.data()));
}

}  // namespace omnigls::detail
