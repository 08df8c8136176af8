// A pass over the points: the formula is run on a block of them, and the kernel sums that block.
#pragma once

#include <optional>

#include "models/formula/formula.hpp"
#include "platform/matrices.hpp"
#include "solvers/pointwise/small.hpp"
#include "solvers/problem.hpp"

namespace omnigls::detail {

// Vectors and sums are of the free parameters alone. The sums include the priors.
class Pass {
 public:
  enum class Kind {
    ordinary,  // with the errors ignored, but for the mean size of those in y
    ogls,
    total,
  };
  enum class Order { first, second };  // of the derivatives in the parameters
  static bool suits(const Problem& problem);
  // The fixed parameters, and the frame, are those of `start`.
  Pass(const Problem& problem, const Curve& start, Kind kind);

  int size() const { return size_; }
  // Those of `start`, or else zeros, within their bounds.
  SmallVector start_values() const { return start_; }
  bool within_bounds(const SmallVector& p) const;
  // False if the sums are of no use. For a total fit, the fitted x first follow `last_step` of p.
  bool run(const SmallVector& p, CurveSums& sums, Order order, const SmallVector& last_step = {});

  // None if the parameters are too nearly dependent for the normal equations.
  std::optional<Result> result(const SmallVector& p, const CurveSums& sums);
  Result as_start(const SmallVector& p, double chi2);
  // Of a total fit, after Newton's step for the points.
  Array fitted_x() const;

 private:
  void set_parameters(const SmallVector& p);
  void set_order(Order order);
  CurvePoints columns_of(const Machine& machine) const;
  void sum_slice(Index slice, const SmallVector& last_step, CurveSums& sums);
  const double* follow(const SmallVector& last_step, Index first, Index count, double* x);
  void add_priors(CurveSums& sums) const;

  const Problem& problem_;
  const Curve& frame_;
  const Kind kind_;
  const bool x_errors_;
  int size_ = 0;
  std::array<Index, kMostPointwise> free_{};
  SmallVector start_{};
  VectorXd all_;                   // the formula's parameters
  std::vector<Machine> machines_;  // one for each slice of the points
  Order order_ = Order::first;     // that they are made for
  double mean_variance_ = 1;
  Buffer<double> shifts_;  // see `CurvePoints::shift`
  Index ld_ = 0;
};

}  // namespace omnigls::detail
