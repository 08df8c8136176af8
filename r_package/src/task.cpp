#include "task.hpp"

#include "failures.hpp"

namespace omnigls::r {
namespace {

std::vector<Constraint> constraints_of(SEXP table) {
  const View columns = view_of(table);  // lower, upper, mean and sigma; a row for each parameter
  if (columns.cols != 4) throw InputError("The constraints must have four columns.");
  std::vector<Constraint> out;
  for (Index k = 0; k < columns.rows; ++k) {
    const Constraint c{k, columns(k, 0), columns(k, 1), columns(k, 2), columns(k, 3)};
    const bool is_free = c.lower == -HUGE_VAL && c.upper == HUGE_VAL && c.sigma == HUGE_VAL;
    if (!is_free) out.push_back(c);
  }
  return out;
}

// The words are in the order of the core's enumerations.
DispersionOptions options_of(SEXP list) {
  using On = DispersionOptions::On;
  DispersionOptions out;
  out.information =
      static_cast<Information>(choice(list, "information", {"observed", "expected", "sandwich"}));
  out.scale = static_cast<Scale>(choice(list, "scale", {"none", "all", "overdispersed", "own"}));
  out.method = static_cast<DispersionOptions::Method>(choice(list, "method", {"reml", "profile"}));
  out.on = scalar<std::string>(list, "dispersion") == "slope" ? On::slope : On::intercept;
  out.correlated = scalar<bool>(list, "correlated");
  out.start = vector_of(field(list, "start"));
  out.constraints = constraints_of(field(list, "constraints"));
  out.prior_correlation = array_of(field(list, "prior_correlation"));
  out.max_iterations = scalar<int>(list, "max_iterations");
  out.threads = scalar<int>(list, "threads");
  out.interrupt = check_interrupt;
  return out;
}

}  // namespace

Task::Task(SEXP list)
    : points(field(list, "points")),
      recipe(field(list, "model")),
      rows(rows_of(field(list, "rows"))),
      options(options_of(field(list, "options"))),
      total(scalar<bool>(field(list, "options"), "total")),
      dispersed(scalar<std::string>(field(list, "options"), "dispersion") != "none") {
  if (recipe.calls_r()) options.threads = 1;
}

Fitted::Fitted(const Task& task, const Rows& rows, const Options& given)
    : stated(task.points.take(rows, storage_)),
      model(task.recipe.for_rows(rows)),
      total(task.total),
      options(task.options) {
  static_cast<Options&>(options) = given;
  if (task.dispersed) {
    with_dispersion = fit_dispersion(stated, model, options);
    result = {*with_dispersion, {}};
  } else {
    result =
        total ? fit_total(stated, model, options) : TotalResult{fit(stated, model, options), {}};
  }
}

std::vector<Caution> Fitted::cautions() const {
  return with_dispersion ? omnigls::cautions(stated, model, *with_dispersion, options)
                         : omnigls::cautions(stated, model, result, options);
}

Options Fitted::held_options(Information information) const {
  Options out = options;
  out.information = information;
  out.scale = Scale::none;
  if (model.needs_start()) {
    out.start.assign(result.params.data(), result.params.data() + result.params.size());
  }
  return out;
}

Result Fitted::held(Information information) const {
  const Options plain = held_options(information);
  return total ? fit_total(weighted(), model, plain) : fit(weighted(), model, plain);
}

Array known_variances(const Array& root, Index known_columns) {
  Array out(root.rows());
  for (Index j = std::max<Index>(0, root.cols() - known_columns); j < root.cols(); ++j) {
    for (Index i = 0; i < root.rows(); ++i) out(i) += root(i, j) * root(i, j);
  }
  return out;
}

Fields caution_fields(const std::vector<Caution>& cautions, const Rows& rows) {
  std::vector<std::string> kinds, texts;
  std::vector<double> costs;
  for (const Caution& caution : cautions) {
    kinds.emplace_back(name_of(caution.kind));
    costs.push_back(caution.cost);
    texts.push_back(counted_from_1(among(rows, caution.text)));
  }
  return Fields().add("kind", kinds).add("cost", costs).add("text", texts);
}

}  // namespace omnigls::r
