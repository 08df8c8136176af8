// Many fits: of groups of rows, and of data that are drawn about those of one fit.
#include <R_ext/Random.h>

#include "api/chunks.hpp"
#include "entries.hpp"
#include "failures.hpp"
#include "task.hpp"

namespace omnigls::r {
namespace {

constexpr Index kDeviatesAtOnce = 1 << 22;  // 32 MB

std::vector<std::string> for_r(std::vector<std::string> messages) {
  for (std::string& message : messages) message = counted_from_1(message);
  return messages;
}

// What a group's fit has beyond the columns of a `BatchResult`.
struct GroupExtras {
  GroupExtras(Index count, Index parameters)
      : known(count, parameters, NAN),
        interval_dof(count, 1, NAN),
        scale(count, 1, NAN),
        dispersion(count, 2, NAN),
        cautions(count) {}

  void store(Index group, const Fitted& fit) {
    const Array of_each = known_variances(fit.result.root, fit.result.known_columns);
    for (Index k = 0; k < of_each.size(); ++k) known(group, k) = of_each(k);
    interval_dof(group) = fit.result.interval_dof;
    scale(group) = fit.result.scale;
    if (!fit.with_dispersion) return;
    dispersion(group, 0) = fit.with_dispersion->dispersion;
    dispersion(group, 1) = fit.with_dispersion->dispersion_error;
  }

  Array known, interval_dof, scale, dispersion;
  std::vector<std::vector<Caution>> cautions;
};

// From R's own generator, so that set.seed() holds. Each row is filled before the next, so a draw
// does not depend on how many follow it.
Array normal_deviates(Index rows, Index cols, double scale) {
  Array out(rows, cols);
  cpp11::unwind_protect([&] {
    GetRNGstate();
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < cols; ++j) out(i, j) = scale * norm_rand();
    }
    PutRNGstate();
  });
  return out;
}

// Data with no errors are drawn with their scatter.
Resampler resampler_of(const Fitted& fit) {
  if (fit.stated.has_errors()) {
    return {fit.result.weighted.value_or(fit.stated), fit.weighted()};
  }
  const double scatter = std::sqrt(fit.result.mswd());
  if (!(scatter > 0)) {
    throw InputError("These data have no errors and no scatter, so nothing to resample.");
  }
  const std::vector<double> sy{scatter};
  return Resampler(Data::independent(fit.stated.x(), fit.stated.y(), {}, sy));
}

Index prior_count(const Options& options) {
  return std::count_if(options.constraints.begin(), options.constraints.end(),
                       [](const Constraint& c) { return c.sigma > 0 && std::isfinite(c.sigma); });
}

}  // namespace

// Each group is a whole fit of its own, with any dispersion and its cautions. The core's `fit_many`
// has neither, so this takes its way of sharing work between threads instead.
cpp11::sexp fit_groups(SEXP list) {
  const Task task(list);
  const Rows starts = rows_of(field(list, "starts"));  // in `task.rows`, and then its end
  if (starts.empty() || !std::is_sorted(starts.begin(), starts.end()) || starts.front() < 0 ||
      starts.back() > static_cast<Index>(task.rows.size())) {
    throw InputError("The groups do not suit the rows.");
  }
  const Index count = static_cast<Index>(starts.size()) - 1;
  const bool examined = scalar<bool>(list, "examined");
  const Model any = task.recipe.for_rows({task.rows.at(0)});
  GroupExtras extras(count, static_cast<Index>(any.names().size()));
  const auto fit_group = [&](detail::Chunk& chunk, Index group) {
    const Rows rows(task.rows.begin() + starts[group], task.rows.begin() + starts[group + 1]);
    if (rows.empty()) throw InputError("Every row of this group was left out.");
    on_rows(rows, [&] {
      const Fitted fit(task, rows, chunk.options);
      if (examined) extras.cautions[group] = fit.cautions();
      for (Caution& caution : extras.cautions[group]) caution.text = among(rows, caution.text);
      extras.store(group, fit);
      chunk.store(group, fit.result);
    });
  };
  const BatchResult fits =
      detail::in_chunks(count, any, task.options, 0, [&](detail::Chunk& chunk) {
        for (Index group = chunk.first; group < chunk.last; ++group) {
          chunk.attempt(group, [&] { fit_group(chunk, group); });
        }
      });

  std::vector<Caution> cautions;
  Rows owners;
  for (Index group = 0; group < count; ++group) {
    cautions.insert(cautions.end(), extras.cautions[group].begin(), extras.cautions[group].end());
    owners.resize(cautions.size(), group);
  }
  return Fields()
      .add("params", fits.params)
      .add("cov", fits.cov)
      .add("chi2", fits.chi2)
      .add("dof", fits.dof)
      .add("at_bound", fits.at_bound)
      .add("messages", for_r(fits.messages))
      .add("known", extras.known)
      .add("interval_dof", extras.interval_dof)
      .add("scale", extras.scale)
      .add("dispersion", extras.dispersion)
      .add("cautions", caution_fields(cautions, {}).add("group", as_positions(owners)))
      .list();
}

cpp11::sexp refit_draws(SEXP list) {
  const Task task(list);
  const Index count = scalar<int>(list, "count");
  return on_rows(task.rows, [&] {
    const Fitted fit(task, task.rows, task.options);
    const Resampler resampler = resampler_of(fit);
    const Options options = fit.held_options(Information::observed);
    const Index dimension = resampler.dimension() + prior_count(options);
    const Index at_once = std::max<Index>(1, kDeviatesAtOnce / std::max<Index>(dimension, 1));
    const double widening = fit.result.weighted ? 1 : fit.result.scale;
    Array params(count, fit.result.params.size());
    std::string first_failure;
    for (Index first = 0; first < count; first += at_once) {
      const Array deviates = normal_deviates(std::min(at_once, count - first), dimension, widening);
      const BatchResult refits = resampler.refit(deviates, fit.model, options, 0, fit.total);
      for (Index i = 0; i < deviates.rows(); ++i) {
        for (Index k = 0; k < params.cols(); ++k) params(first + i, k) = refits.params(i, k);
        if (first_failure.empty()) first_failure = refits.messages[i];
      }
    }
    // The errors that the refits should have are those of the fit with its weights held.
    const Result reference =
        fit.result.weighted ? fit.held(fit.options.information) : Result(fit.result);
    return Fields()
        .add("params", params)
        .add("first_failure", counted_from_1(among(task.rows, first_failure)))
        .add("first_order", reference.standard_errors())
        .list();
  });
}

}  // namespace omnigls::r
