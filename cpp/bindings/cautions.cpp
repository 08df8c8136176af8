#include "convert.hpp"

namespace omnigls::python {
namespace {

using Row = std::tuple<const char*, double, std::string>;  // kind, cost, text

std::vector<Row> rows(const std::vector<Caution>& found) {
  std::vector<Row> out;
  for (const Caution& c : found) out.emplace_back(name_of(c.kind), c.cost, c.text);
  return out;
}

// As much of a result as its cautions need, since Python keeps and stores those parts alone.
Result rebuilt(const Curve& curve, double chi2, Index dof, const std::vector<Index>& at_bound,
               double scale, double interval_dof, const std::optional<Data>& evaluated,
               const std::optional<Data>& weighted) {
  Result out;
  out.curve = curve;
  out.chi2 = chi2;
  out.dof = dof;
  out.at_bound = at_bound;
  out.scale = scale;
  out.interval_dof = interval_dof;
  out.evaluated = evaluated;
  out.weighted = weighted;
  return out;
}

}  // namespace

void bind_cautions(py::module_& module) {
  module.def("rebuilt", &rebuilt);
  module.def(
      "cautions",
      [](const Data& data, const Model& model, const Result& result, const Options& options,
         View about) {
        return rows(cautions(data, model, TotalResult{result, owned(about)}, options));
      },
      WithoutGil());
  module.def(
      "dispersion_cautions",
      [](const Data& data, const Model& model, const Result& result,
         const DispersionOptions& options) {
        return rows(cautions(data, model, DispersionResult{result, *result.weighted}, options));
      },
      WithoutGil());
}

}  // namespace omnigls::python
