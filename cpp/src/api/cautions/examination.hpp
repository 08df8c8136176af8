// A finished fit, laid out for the checks behind its cautions.
#pragma once

#include <optional>

#include "omnigls/cautions.hpp"
#include "solvers/distributions.hpp"
#include "solvers/linearisation.hpp"

namespace omnigls::detail {

// What needs no derivatives of the model.
class FinishedFit {
 public:
  FinishedFit(const Data& data, const Model& model, const Result& result, const Options& options,
              bool total);

  // The largest ratio either way between the errors of another fit and the reported ones.
  double ratio_to(const Result& other) const;
  // The largest difference of a parameter from another fit, in reported standard errors.
  double distance_to(const Result& other) const;
  // A fit of the same model, by the same method.
  TotalResult refit(const Data& errors, const Options& settings) const;
  // The data with these errors, and with what scaling or a dispersion added to each point.
  Data weighted_like(const CovariancePtr& errors) const;

  const Data& stated;
  const Model& model;
  const Result& result;
  const Options& options;
  const bool total;
  const Data evaluated;  // the stated errors, made absolute
  const Data weighted;   // those that the fit used
  const Options plain_options;
  const Problem problem;  // of the weighted data, with the observed information and no scaling
};

class Examination : public FinishedFit {
 public:
  // `about` is the fitted x of a total fit.
  Examination(const Data& data, const Model& model, const Result& result, const Options& options,
              View about);

  // How many reported standard errors a step in T comes to: the most for any parameter, or for the
  // curve at any point.
  double cost(const VectorXd& step) const;
  // The largest ratio of the errors of the parameters under `root`, in T, to the reported ones.
  double shortfall(const MatrixXd& root) const;

  const TotalResult plain;
  Linearisation at;
  MatrixXd reported;  // the root of the result's covariance, in T
  VectorXd truth;     // the fitted points
  // The ratio of the true errors to the weighted ones, where the result takes it from the scatter.
  double unit;
};

// A bias of this many standard errors takes a 95% interval down to 93%.
constexpr double kNotableCost = 0.4;
// Errors that are off by less than this factor take a 95% interval no lower than 92%.
constexpr double kNotableRatio = 1.12;

// A number in a caution: two significant digits.
std::string about(double value);
// What errors that are too small by this factor cost, at a 95% limit.
inline double cost_of_shortfall(double ratio) { return kUsualFactor * (ratio - 1); }

using MaybeCaution = std::optional<Caution>;
MaybeCaution check_errors_follow_values(Examination& fit);
// The same for plain means (solvers/means.hpp), whose design could be too large to form.
MaybeCaution check_errors_follow_means(const FinishedFit& fit);
MaybeCaution check_relative_x_errors(Examination& fit);
MaybeCaution check_vanishing_errors(Examination& fit);
MaybeCaution check_scaling(Examination& fit);
MaybeCaution check_correlated_excess(Examination& fit);
MaybeCaution check_common_scatter(Examination& fit);
MaybeCaution check_curvature(Examination& fit);
MaybeCaution check_large_x_errors(Examination& fit);
MaybeCaution check_skew(Examination& fit);
MaybeCaution check_rounding(Examination& fit);
MaybeCaution check_dispersion_model(Examination& fit, const DispersionOptions& options);
MaybeCaution check_slope_dispersion(Examination& fit, const DispersionOptions& options);

}  // namespace omnigls::detail
