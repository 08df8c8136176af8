// Data with an excess scatter added to their errors, and their fit: what both methods of
// dispersion search through.
#pragma once

#include <optional>

#include "omnigls/dispersion.hpp"
#include "solvers/objective.hpp"
#include "solvers/problem.hpp"

namespace omnigls::detail {

// Throws InputError unless these options suit the data and the model.
void check_dispersion(const Data& data, const Model& model, const DispersionOptions& options);

// The responses of point i gain the covariance variance * sizes[i] * shape.
class Inflation {
 public:
  // `absolute` must have no relative errors. The shape starts as the identity, and the sizes as 1,
  // or as the squares of the observed x. A search needs `find_range` or `find_floor_near` first.
  Inflation(Data absolute, const Model& model, const DispersionOptions& options);

  Data inflated(double variance) const;
  // Each fit starts from the one before.
  Result refit(const Data& errors, Information information);
  // With the expected information if there are priors, whose leverage needs it; else with any.
  Result refit(const Data& errors);
  void start_from(const Curve& curve) { warm_ = curve; }

  // Searches run in t = ln(1 + variance / floor), in which no dispersion is t = 0, and the
  // logarithm of the MSWD is close to a straight line.
  double variance_at(double t) const { return floor * std::expm1(t); }
  double t_of(double variance) const { return std::log1p(variance / floor); }
  // Sets `floor`, `ceiling` and `least_log_ratio`, for the present shape and sizes.
  void find_range();
  // Sets `floor` alone, with no inverse, so that ln chi2 falls exactly as fast as t rises at this
  // variance. `objective` is that of the fit there.
  void find_floor_near(double variance, const Objective& objective);
  // The diagonal of Q, for each residual.
  VectorXd added() const { return (sizes * shape.diagonal().transpose()).reshaped(); }
  // The spacing of a first scan of t, and where it may end. There can be several solutions.
  std::pair<double, double> scan() const;

  const Model& model;
  const DispersionOptions& options;
  Data data;
  VectorXd sizes;
  MatrixXd shape;
  double floor = 0;    // an excess variance at which the stated errors start to be outweighed
  double ceiling = 0;  // one that would explain all of the scatter
  // ln(w' Q w / tr(S^-1 Q)) with no dispersion, which the log ratio of score.hpp exceeds there.
  double least_log_ratio = -HUGE_VAL;

 private:
  std::optional<Curve> warm_;
};

// The first step of a search for a zero, from a logarithm of this value. Such logarithms fall by at
// most about 1 for each unit of t, so a little more than the value usually brackets the zero.
inline double first_reach(double log_value, double margin) {
  return std::min(1.0, margin * std::abs(log_value));
}

// No search goes further beyond the end of the scan: a factor of 2e17 in the variance.
constexpr double kBeyondScan = 40;
[[noreturn]] void throw_unlimited_dispersion();
[[noreturn]] void throw_two_curves();

}  // namespace omnigls::detail
