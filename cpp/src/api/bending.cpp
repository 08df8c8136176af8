// Whether a fitted curve leaves its tangent within the x errors. Every fit of a curve may be asked
// this, so a formula is run a block at a time, with no copy of the data.
#include <mutex>

#include "models/evaluator.hpp"
#include "models/formula/formula.hpp"
#include "omnigls/diagnostics.hpp"
#include "omnigls/errors.hpp"
#include "platform/threads.hpp"

namespace omnigls {
namespace {

using namespace detail;

constexpr double kNotableBend = 0.1;       // of the error of a residual
constexpr double kRoundingOfBend = 1e-13;  // of the model's value

// cov(variable a, variable b) at each point, which independent points have at hand.
class PointCovariance {
 public:
  PointCovariance(const Covariance& v, Index a, Index b) {
    if (v.kind == Structure::per_point) {
      values_ = v.at(a, b).diagonal;
      return;
    }
    copy_ = Buffer<double>(v.n);
    diagonal(v, a, b, copy_.data());
    values_ = copy_.data();
  }
  double operator[](Index i) const { return values_ ? values_[i] : 0; }

 private:
  Buffer<double> copy_;
  const double* values_;
};

// Along one predictor.
class BendSearch {
 public:
  BendSearch(const Observations& data, Index predictor)
      : data_(data), predictor_(predictor), vx_(*data.covariance, predictor, predictor) {
    for (Index j = data.m; j < data.m + data.q; ++j) {
      vy_.emplace_back(*data.covariance, j, j);
      vxy_.emplace_back(*data.covariance, predictor, j);
    }
  }

  // `values(x, first, count, out)` gives the model at a block of points, whose x it is handed.
  template <class Values>
  void add_points(Index begin, Index end, Index block, Values values, std::vector<Index>& found) {
    block = std::min(block, end - begin);
    const Index outputs = block * data_.q;
    MatrixXd x(block, data_.m), f(outputs, 3);
    VectorXd sigma(block);
    for (Index first = begin; first < end; first += block) {
      const Index count = std::min(block, end - first);
      for (Index i = 0; i < count; ++i) sigma[i] = std::sqrt(vx_[first + i]);
      for (int side = 0; side < 3; ++side) {
        x.topRows(count) =
            Eigen::Map<const MatrixXd>(data_.x(), data_.n, data_.m).middleRows(first, count);
        x.col(predictor_).head(count) += (side - 1) * sigma.head(count);
        values(x, first, count, &f(0, side));
      }
      for (Index i = 0; i < count; ++i) {
        bool bends = false;
        for (Index j = 0, row = i; j < data_.q; ++j, row += block) {
          bends |= notable(f(row, 0), f(row, 1), f(row, 2), sigma[i], j, first + i);
        }
        if (bends) found.push_back(first + i);
      }
    }
  }

 private:
  bool notable(double below, double middle, double above, double sigma, Index j, Index i) const {
    const double rise = (above - below) / 2, bend = (above + below - 2 * middle) / 2;
    if (!std::isfinite(bend)) {
      throw FitError(FitError::Reason::not_finite,
                     "The model is not defined within one x error of every point.", i);
    }
    const double variance = vy_[j][i] + rise * (rise - (sigma > 0 ? 2 * vxy_[j][i] / sigma : 0));
    const double rounding = kRoundingOfBend * middle;
    return bend * bend > kNotableBend * kNotableBend * variance + rounding * rounding;
  }

  const Observations& data_;
  const Index predictor_;
  const PointCovariance vx_;
  std::vector<PointCovariance> vy_, vxy_;
};

void add_points_of_formula(BendSearch& search, const Observations& data, const Formula& formula,
                           const VectorXd& p, std::vector<Index>& found) {
  formula.require_points(data.n);
  std::mutex adding;
  for_slices(data.n, [&](Index begin, Index end) {
    Machine machine = formula.machine(kF, data.n);
    machine.set_parameters(p.data());
    const auto values = [&](const MatrixXd& x, Index first, Index count, double* out) {
      machine.run(x.data(), x.rows(), first, count);
      for (Index j = 0; j < data.q; ++j) std::copy_n(machine.output(j), count, out + j * x.rows());
    };
    std::vector<Index> in_slice;
    search.add_points(begin, end, kBlock, values, in_slice);
    const std::lock_guard lock(adding);
    found.insert(found.end(), in_slice.begin(), in_slice.end());
  });
}

}  // namespace

std::vector<Index> bending_points(const Data& data, const Model& model, const Curve& curve,
                                  int threads) {
  const ThreadLimit limit(threads);
  const Observations& d = data.impl();
  const ModelSpec& spec = model.impl();
  spec.require_shape(d.m, d.q);
  if (curve.coefficients.size() != spec.size())
    throw InputError("The curve is not one of this model.");
  const VectorXd p = to_matrix(curve.coefficients);
  const auto values = [&](const MatrixXd& x, Index, Index, double* out) {
    VectorXd f;
    try {
      make_evaluator(spec, curve, View{x.data(), d.n, d.m, 1, d.n})->values(p, f, nullptr);
    } catch (const InputError&) {  // below absolute zero
      f.setConstant(d.rows(), NAN);
    }
    std::copy_n(f.data(), f.size(), out);
  };
  std::vector<Index> found;
  for (Index l = 0; l < d.m; ++l) {
    if (!d.covariance->uncertain(l)) continue;
    BendSearch search(d, l);
    if (spec.formula) {
      add_points_of_formula(search, d, *spec.formula, formula_parameters(spec, curve, p), found);
    } else {
      search.add_points(0, d.n, d.n, values, found);
    }
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace omnigls
