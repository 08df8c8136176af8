// Why the error bars of a fit may not hold.
#pragma once

#include <string>
#include <vector>

#include "omnigls/dispersion.hpp"

namespace omnigls {

struct Caution {
  /// Later releases may add kinds.
  enum class Kind {
    errors_follow_values,  ///< errors were computed from the noisy values
    curvature,             ///< the curve bends within the x errors
    large_x_errors,        ///< the sandwich is wider
    skewed,                ///< chi2 is far from a parabola
    overdispersed,
    scaled_shared_errors,
    few_points,  ///< too few for the test of `Scale::overdispersed`
    rounded_correlations,
    unchecked_covariance,
    on_bound,
    dispersion_model,   ///< the method or the shape of a dispersion does not suit the data
    correlated_excess,  ///< scatter that was taken as each point's own is correlated
    relative_errors,    ///< these stand on fitted values that are poorly known
  } kind;
  /// About how many standard errors the fit, or a 95% limit, is off. NaN if that is unknown.
  double cost;
  /// What is wrong, what it costs and in its last sentence, which option mends it.
  std::string text;
};

/// The enumerator's own name, which Python and R give too.
const char* name_of(Caution::Kind kind);

/// The cautions of `result`, dearest first. The other arguments are those that it was fitted with.
/// This takes as long as a few fits.
std::vector<Caution> cautions(const Data& data, const Model& model, const Result& result,
                              const Options& options = {});
std::vector<Caution> cautions(const Data& data, const Model& model, const TotalResult& result,
                              const Options& options = {});
std::vector<Caution> cautions(const Data& data, const Model& model, const DispersionResult& result,
                              const DispersionOptions& options = {});

}  // namespace omnigls
