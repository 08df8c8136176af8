// -2 ln L of eqs. 25 and 26, up to a constant, as a function of the excess variance.
#pragma once

#include "solvers/dispersion/inflation.hpp"

namespace omnigls::detail {

class Deviance {
 public:
  // `data` must have no relative errors.
  Deviance(const Data& data, const Model& model, const DispersionOptions& options);

  struct Point {
    double deviance;
    Result fit;
    Data data;  // with the variance added
  };
  Point at(double variance, Information information);
  // Infinite where S is singular.
  double operator()(double variance);

  Inflation inflation;

 private:
  void prepare_conditional();
  double conditional_log_det(const VectorXd& extra, VectorXd* precision) const;
  Point profile_on_slope(double variance, Information information);

  const Observations& d_;
  // A covariance whose last rows, given the others, are y given x.
  CovariancePtr conditional_;
};

}  // namespace omnigls::detail
