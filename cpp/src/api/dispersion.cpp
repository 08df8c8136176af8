#include "platform/threads.hpp"
#include "solvers/dispersion/inflation.hpp"
#include "solvers/dispersion/methods.hpp"
#include "solvers/weights/noisy_shifts.hpp"
#include "systems/dense_memory.hpp"

namespace omnigls {

DispersionResult fit_dispersion(const Data& data, const Model& model,
                                const DispersionOptions& options) {
  const detail::ThreadLimit limit(options.threads);
  detail::DenseReuse reuse;
  detail::check_dispersion(data, model, options);
  detail::NoisyShifts::refuse_if_severe(data, model, options);
  return options.method == DispersionOptions::Method::profile
             ? detail::fit_by_profile(data, model, options)
             : detail::fit_by_score(data, model, options);
}

std::pair<double, double> dispersion_interval(const Data& data, const Model& model,
                                              const DispersionOptions& options, double best,
                                              double rise) {
  if (!(best >= 0 && rise > 0 && std::isfinite(best + rise))) {
    throw InputError("The dispersion must be zero or more, and the rise more than zero.");
  }
  const detail::ThreadLimit limit(options.threads);
  detail::DenseReuse reuse;
  detail::check_dispersion(data, model, options);
  return options.method == DispersionOptions::Method::profile
             ? detail::profile_limits(data, model, options, best, rise)
             : detail::quantile_limits(data, model, options, best, rise);
}

}  // namespace omnigls
