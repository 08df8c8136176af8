#include <algorithm>

#include "convert.hpp"

namespace omnigls::python {
namespace {

using Stacked = const std::optional<py::array_t<double, 0>>&;

// From an array whose first axis counts the sets.
Stack stack_of(Stacked a) {
  if (!a) return {};
  const bool matrix = a->ndim() > 2;
  return {{a->data(), a->shape(1), matrix ? a->shape(2) : 1, a->strides(1) / 8,
           matrix ? a->strides(2) / 8 : 0},
          a->strides(0) / 8};
}

auto unpacked(BatchResult r) {
  std::vector<std::pair<Index, std::string>> failures;
  for (Index i = 0; i < r.chi2.rows(); ++i) {
    if (!r.ok(i)) failures.emplace_back(i, r.messages[static_cast<std::size_t>(i)]);
  }
  return std::tuple{std::move(r.params), std::move(r.cov),      std::move(r.chi2),
                    std::move(r.dof),    std::move(r.at_bound), std::move(failures)};
}

// `common` is a data set whose covariance serves them all.
auto fit_arrays(Stacked x, Stacked y, Stacked sx, Stacked sy, Stacked rho, Stacked cov,
                const std::vector<double>& powers, const Data* common, const Model& model,
                const Options& options, int threads) {
  const StackedData s{y->shape(0),  stack_of(x),   stack_of(y),  stack_of(sx),
                      stack_of(sy), stack_of(rho), stack_of(cov)};
  const auto make = [&](Index i) {
    if (common) return common->with_values(s.x[i], s.y[i]);
    if (cov) return Data::dense(s.x[i], s.y[i], s.cov[i]).relative(powers, Sign::kept);
    return Data::independent(s.x[i], s.y[i], s.sx[i], s.sy[i], s.rho[i]).relative(powers);
  };
  const bool relative = std::any_of(powers.begin(), powers.end(), [](double p) { return p != 0; });
  const py::gil_scoped_release release;
  return unpacked(common || relative ? fit_many(s.count, make, model, options, threads)
                                     : fit_stacked(s, model, options, threads));
}

using Indices = py::array_t<Index, py::array::c_style>;

// Data sets that are parts of others. Member i has the points `rows[starts[i]]` up to
// `rows[starts[i + 1]]` of `wholes[owners[i]]`, or all of its points if that names none.
class Members {
 public:
  Members(std::vector<Data> wholes, const Indices& owners, const Indices& rows,
          const Indices& starts)
      : wholes_(std::move(wholes)),
        owners_(owners.data(), owners.data() + owners.size()),
        rows_(rows.data(), rows.data() + rows.size()),
        starts_(starts.data(), starts.data() + starts.size()) {
    const bool valid = starts_.size() == owners_.size() + 1 && starts_.front() == 0 &&
                       starts_.back() == rows.size() &&
                       std::is_sorted(starts_.begin(), starts_.end());
    if (!valid) throw InputError("The starts of the members do not fit their rows.");
  }

  Index count() const { return static_cast<Index>(owners_.size()); }
  Data operator()(Index i) const {
    const Data& whole = wholes_.at(owners_[i]);
    if (starts_[i] == starts_[i + 1]) return whole;
    return whole.take({rows_.begin() + starts_[i], rows_.begin() + starts_[i + 1]});
  }

 private:
  std::vector<Data> wholes_;
  std::vector<Index> owners_, rows_, starts_;
};

// Also gives the scale and the cautions of each member, as a fit with `examined` has them.
auto fit_members(const Members& members, const Model& model, const Options& options,
                 std::optional<Options> examined, int threads) {
  if (examined) examined->interrupt = {};  // only the calling thread may use it
  Array scales(members.count(), 1, NAN);
  std::vector<std::vector<Caution>> found(members.count());
  // The vector lanes of a batch round otherwise than a single fit, whose very digits are wanted.
  std::vector<std::optional<std::tuple<Array, Array, double>>> digits(members.count());
  Options unscaled = options;
  unscaled.interrupt = {};
  const auto make = [&](Index i) {
    const Data member = members(i);
    if (!examined) return member;
    try {
      Result alone = fit(member, model, *examined);
      found[i] = cautions(member, model, alone, *examined);
      scales(i) = alone.scale;
      if (examined->scale != options.scale) alone = fit(member, model, unscaled);
      digits[i].emplace(std::move(alone.params), std::move(alone.cov), alone.chi2);
    } catch (const FitError&) {  // it cannot be scaled, or the batch will report it
    } catch (const InputError&) {
    }
    return member;
  };
  BatchResult rows = fit_many(members.count(), make, model, options, threads);
  std::vector<std::pair<Index, std::string>> texts;
  for (Index i = 0; i < members.count(); ++i) {
    for (Caution& caution : found[i]) texts.emplace_back(i, std::move(caution.text));
    if (!digits[i]) continue;
    const auto& [params, cov, chi2] = *digits[i];
    for (Index k = 0; k < params.size(); ++k) rows.params(i, k) = params(k);
    for (Index k = 0; k < cov.size(); ++k) rows.cov(i, k) = cov(k);
    rows.chi2(i) = chi2;
  }
  return std::tuple{unpacked(std::move(rows)), std::move(scales), std::move(texts)};
}

}  // namespace

void bind_batch(py::module_& module) {
  module.def("fit_stacked", &fit_arrays);
  module.def(
      "fit_listed",
      [](const std::vector<Data>& datasets, const Model& model, const Options& options,
         int threads) { return unpacked(fit_many(datasets, model, options, threads)); },
      WithoutGil());
  py::class_<Members>(module, "Members")
      .def(py::init<std::vector<Data>, const Indices&, const Indices&, const Indices&>())
      .def("fit", &fit_members, WithoutGil());
  py::class_<Resampler>(module, "Resampler")
      .def(py::init([](const Data& data, const Data& source) {
        const py::gil_scoped_release release;
        return Resampler(data, source);
      }))
      .def_property_readonly("dimension", &Resampler::dimension)
      .def("draw",
           [](const Resampler& self, const py::array_t<double, py::array::c_style>& deviates) {
             if (deviates.size() != self.dimension()) throw InputError("Wrong number of deviates.");
             return self.draw(deviates.data());
           })
      .def(
          "refit",
          [](const Resampler& self, View deviates, const Model& model, const Options& options,
             int threads,
             bool total) { return unpacked(self.refit(deviates, model, options, threads, total)); },
          WithoutGil());
}

}  // namespace omnigls::python
