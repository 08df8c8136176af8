// -2 ln L, up to a constant, as a function of the excess variance.
#pragma once

#include <optional>

#include "objective.hpp"
#include "omnigls/dispersion.hpp"
#include "problem.hpp"

namespace omnigls::detail {

class Deviance {
 public:
  Deviance(const Data& data, const Model& model, const DispersionOptions& options);

  struct Point {
    double deviance;
    Result fit;
    Data data;  // with the variance added
  };
  Point at(double variance, Information information);
  // Infinite where S is singular.
  double operator()(double variance);

  double floor = 0;    // an excess variance at which the stated errors start to be outweighed
  double ceiling = 0;  // one that would explain all of the scatter

 private:
  Data inflated(const VectorXd& extra) const;
  Result refit(const Data& data, Information information);
  void prepare_conditional();
  double conditional_log_det(const VectorXd& extra, VectorXd* precision) const;
  Point profile_on_slope(double variance, Information information);

  const Data& data_;
  const Observations& d_;
  const Model& model_;
  const DispersionOptions& options_;
  VectorXd shape_;  // what multiplies the variance at each y
  std::optional<Curve> warm_;
  // A covariance whose last rows, given the others, are y given x.
  CovariancePtr conditional_;
};

}  // namespace omnigls::detail
