#include <algorithm>

#include "convert.hpp"

namespace omnigls::python {
namespace {

// One matrix or vector per data set, from an array whose first axis counts the sets.
class Stack {
 public:
  explicit Stack(const std::optional<py::array_t<double, 0>>& a) {
    if (!a) return;
    const bool matrix = a->ndim() > 2;
    first_ = {a->data(), a->shape(1), matrix ? a->shape(2) : 1, a->strides(1) / 8,
              matrix ? a->strides(2) / 8 : 0};
    step_ = a->strides(0) / 8;
  }
  View operator[](Index i) const {
    View out = first_;
    if (out.data) out.data += i * step_;
    return out;
  }

 private:
  View first_;
  Index step_ = 0;
};

using Stacked = const std::optional<py::array_t<double, 0>>&;

auto unpacked(BatchResult r) {
  std::vector<std::pair<Index, std::string>> failures;
  for (Index i = 0; i < r.chi2.rows(); ++i) {
    if (!r.ok(i)) failures.emplace_back(i, r.messages[static_cast<std::size_t>(i)]);
  }
  return std::tuple{std::move(r.params), std::move(r.cov),      std::move(r.chi2),
                    std::move(r.dof),    std::move(r.at_bound), std::move(failures)};
}

// `common` is a data set whose covariance serves them all.
auto fit_stacked(Stacked x, Stacked y, Stacked sx, Stacked sy, Stacked rho, Stacked cov,
                 const std::vector<double>& powers, const Data* common, const Model& model,
                 const Options& options, int threads) {
  const Stack xs(x), ys(y), sxs(sx), sys(sy), rhos(rho), covs(cov);
  const Index count = y->shape(0);
  const auto make = [&](Index i) {
    if (common) return common->with_values(xs[i], ys[i]);
    if (cov) return Data::dense(xs[i], ys[i], covs[i]).relative(powers, Sign::kept);
    return Data::independent(xs[i], ys[i], sxs[i], sys[i], rhos[i]).relative(powers);
  };
  const py::gil_scoped_release release;
  return unpacked(fit_many(count, make, model, options, threads));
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
  const auto make = [&](Index i) {
    const Data member = members(i);
    if (!examined) return member;
    try {
      const Result alone = fit(member, model, *examined);
      found[i] = cautions(member, model, alone, *examined);
      scales(i) = alone.scale;
    } catch (const FitError&) {  // it cannot be scaled, or the batch will report it
    } catch (const InputError&) {
    }
    return member;
  };
  auto rows = unpacked(fit_many(members.count(), make, model, options, threads));
  std::vector<std::pair<Index, std::string>> texts;
  for (Index i = 0; i < members.count(); ++i) {
    for (Caution& caution : found[i]) texts.emplace_back(i, std::move(caution.text));
  }
  return std::tuple{std::move(rows), std::move(scales), std::move(texts)};
}

}  // namespace

void bind_batch(py::module_& module) {
  module.def("fit_stacked", &fit_stacked);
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
