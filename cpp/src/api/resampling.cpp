// Data sets drawn about the observed one, and their refits.
#include <random>

#include "api/chunks.hpp"
#include "covariance/sampler.hpp"
#include "platform/threads.hpp"
#include "solvers/priors.hpp"
#include "solvers/solve.hpp"

namespace omnigls {
namespace {

// The priors of a fit, each of which a draw moves as it does an observation.
class PriorDraws {
 public:
  PriorDraws(const Data& data, const Model& model, const Options& options) {
    std::vector<Index> parameters;
    for (std::size_t k = 0; k < options.constraints.size(); ++k) {
      const Constraint& c = options.constraints[k];
      if (!(c.sigma > 0 && std::isfinite(c.sigma))) continue;
      places_.push_back(k);
      parameters.push_back(c.parameter);
    }
    root_ = detail::prior_root(detail::Problem(data.impl(), model.impl(), options), parameters);
  }

  Index count() const { return root_.rows(); }
  void move(const double* deviates, Options& options) const {
    const Eigen::VectorXd shifts = root_ * Eigen::Map<const Eigen::VectorXd>(deviates, count());
    for (Index j = 0; j < count(); ++j) options.constraints[places_[j]].mean += shifts[j];
  }

 private:
  std::vector<std::size_t> places_;
  Eigen::MatrixXd root_;
};

// Refits draws from the fit of the data themselves, which is the best start that there is.
BatchResult refit_draws(const Resampler& resampler, const Data& data, Index count,
                        const Model& model, Options options, int threads, bool total,
                        const std::function<void(Index, std::vector<double>&)>& deviates) {
  options.scale = Scale::none;
  Result best;
  {
    const detail::SerialScope serial;
    best = total ? fit_total(data, model, options) : fit(data, model, options);
  }
  const PriorDraws priors(data, model, options);
  const bool plain =
      !total && !data.has_relative_errors() && options.information != Information::sandwich;
  const auto refit = [&](Index i, Options of_draw) -> Result {
    std::vector<double> z(resampler.dimension() + priors.count());
    deviates(i, z);
    priors.move(z.data() + resampler.dimension(), of_draw);
    const Data drawn = resampler.draw(z.data());
    if (plain)
      return detail::solve(detail::Problem(drawn.impl(), model.impl(), of_draw), &best.curve);
    if (total || !model.impl().linear()) {
      of_draw.start.assign(best.params.data(), best.params.data() + best.params.size());
    }
    return total ? fit_total(drawn, model, of_draw) : fit(drawn, model, of_draw);
  };
  return detail::in_chunks(count, model, options, threads, [&](detail::Chunk& chunk) {
    for (Index i = chunk.first; i < chunk.last; ++i) {
      chunk.attempt(i, [&] { chunk.store(i, refit(i, chunk.options)); });
    }
  });
}

}  // namespace

struct Resampler::Impl {
  Data data, source;
  detail::Sampler sampler;
};

Resampler::Resampler(const Data& data) : Resampler(data, data) {}

Resampler::Resampler(const Data& data, const Data& source) {
  if (!source.has_errors()) throw InputError("Data with no errors cannot be resampled. Give sy.");
  if (source.has_relative_errors()) {
    throw InputError(
        "Relative errors must be drawn at the true values. Give a fit's evaluated data as the "
        "source.");
  }
  const detail::Observations &stated = data.impl(), &drawn = source.impl();
  if (stated.n != drawn.n || stated.m != drawn.m || stated.q != drawn.q) {
    throw InputError("The source of the errors must have the shape of the data.");
  }
  const detail::SerialScope serial;  // the same draws on every machine of a cluster
  impl_ = std::make_shared<Impl>(Impl{data, source, detail::Sampler(*drawn.covariance)});
}

Index Resampler::dimension() const { return impl_->sampler.dimension(); }

Data Resampler::draw(const double* deviates) const {
  const detail::Observations& d = impl_->data.impl();
  std::vector<double> values(d.x(), d.x() + d.n * (d.m + d.q));
  impl_->sampler.add_errors(deviates, values.data());
  return impl_->data.with_values({values.data(), d.n, d.m, 1, d.n},
                                 {values.data() + d.n * d.m, d.n, d.q, 1, d.n});
}

BatchResult Resampler::refit(View deviates, const Model& model, const Options& options, int threads,
                             bool total) const {
  const Index needed = dimension() + PriorDraws(impl_->data, model, options).count();
  if (deviates.cols != needed) {
    throw InputError("Each draw takes " + std::to_string(needed) + " deviates, but the rows have " +
                     std::to_string(deviates.cols) + ".");
  }
  return refit_draws(*this, impl_->data, deviates.rows, model, options, threads, total,
                     [&](Index i, std::vector<double>& z) {
                       for (Index k = 0; k < needed; ++k) z[k] = deviates(i, k);
                     });
}

BatchResult monte_carlo(const Data& data, const Model& model, Index count, std::uint64_t seed,
                        const Options& options, int threads) {
  const std::uint64_t first = std::mt19937_64(seed)();  // so that close seeds share no draws
  Result best;
  {
    const detail::SerialScope serial;
    best = fit(data, model, options);
  }
  const Data stated = best.weighted.value_or(data);
  const Resampler resampler(stated, best.weighted.value_or(best.evaluated.value_or(data)));
  const double widening = best.weighted ? 1 : best.scale;
  return refit_draws(resampler, stated, count, model, options, threads, false,
                     [&](Index i, std::vector<double>& z) {
                       std::mt19937_64 engine(first + static_cast<std::uint64_t>(i));
                       std::normal_distribution<double> normal;
                       for (double& value : z) value = widening * normal(engine);
                     });
}

}  // namespace omnigls
