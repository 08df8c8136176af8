// Many fits. Lines through small data sets go through the vector lanes first.
#include "omnigls/batch.hpp"

#include "api/chunks.hpp"
#include "solvers/line/lanes.hpp"

namespace omnigls {
namespace {

using detail::Chunk;
using detail::LineLanes;

void store_line(Chunk& chunk, Index i, const detail::LineAnswer& line, Index points) {
  BatchResult& out = chunk.out;
  out.params(i, 0) = line.intercept();
  out.params(i, 1) = line.slope;
  const std::array<double, 4> cov = line.covariance();
  for (Index k = 0; k < out.cov.cols(); ++k) out.cov(i, k) = cov[k];
  out.chi2(i) = line.chi2;
  out.dof(i) = static_cast<double>(points - 2);
}

// Gathers neighbours of one shape until they fill a vector.
class LaneQueue {
 public:
  LaneQueue(Chunk& chunk, const Model& model) : chunk_(chunk), model_(model) {}

  void add(Index i, Data data, const LineLanes::Shape& shape) {
    if (!lanes_ || !(lanes_->shape() == shape)) {
      flush();
      lanes_.emplace(shape, chunk_.options.information);
    }
    lanes_->set(static_cast<int>(waiting_.size()), data.impl());
    waiting_.emplace_back(i, std::move(data));
    if (static_cast<int>(waiting_.size()) == LineLanes::width()) flush();
  }

  void flush() {
    if (waiting_.empty()) return;
    const LineLanes::Answers answers = lanes_->solve(static_cast<int>(waiting_.size()));
    for (std::size_t lane = 0; lane < waiting_.size(); ++lane) {
      const Index i = waiting_[lane].first;
      const Data& data = waiting_[lane].second;
      if (answers[lane]) {
        store_line(chunk_, i, *answers[lane], data.points());
      } else {
        chunk_.attempt(i, [&] { chunk_.store(i, fit(data, model_, chunk_.options)); });
      }
    }
    waiting_.clear();
  }

 private:
  Chunk& chunk_;
  const Model& model_;
  std::optional<LineLanes> lanes_;
  std::vector<std::pair<Index, Data>> waiting_;
};

Data member_of(const StackedData& sets, Index i) {
  if (sets.cov.first.empty()) {
    return Data::independent(sets.x[i], sets.y[i], sets.sx[i], sets.sy[i], sets.rho[i]);
  }
  return Data::dense(sets.x[i], sets.y[i], sets.cov[i]);
}

// None unless every array has just the shape that the lanes read.
std::optional<LineLanes::Shape> lane_shape(const StackedData& sets) {
  const View cov = sets.cov.first;
  const Index n = sets.y.first.rows, order = 2 * n;
  const auto column = [n](const Stack& s) { return s.first.rows == n && s.first.cols == 1; };
  const bool contiguous = cov.rows == order && cov.cols == order &&
                          std::min(cov.row_stride, cov.col_stride) == 1 &&
                          std::max(cov.row_stride, cov.col_stride) == order;
  const bool uncorrelated = sets.rho.first.empty();
  const bool per_point = column(sets.sy) &&
                         (sets.sx.first.empty() ? uncorrelated : column(sets.sx)) &&
                         (uncorrelated || column(sets.rho));
  const LineLanes::Shape shape{n, !cov.empty(), true};
  if (column(sets.x) && column(sets.y) && (shape.dense ? contiguous : per_point) && shape.suits()) {
    return shape;
  }
  return {};
}

LineLanes::Answers solve_in_lanes(LineLanes& lanes, const StackedData& sets, Index first,
                                  int count) {
  for (int lane = 0; lane < count; ++lane) {
    const Index i = first + lane;
    lanes.set_points(lane, sets.x[i], sets.y[i]);
    if (!lanes.shape().dense) lanes.set_errors(lane, sets.sx[i], sets.sy[i], sets.rho[i]);
  }
  if (lanes.shape().dense) {
    const double* covariances[2 * detail::kWidestVector];
    for (int k = 0; k < 2 * LineLanes::width(); ++k) {
      covariances[k] = sets.cov[std::min(first + k, sets.count - 1)].data;
    }
    lanes.set_covariances(covariances, covariances + LineLanes::width());
  }
  return lanes.solve(count);
}

}  // namespace

BatchResult fit_many(Index count, const std::function<Data(Index)>& make, const Model& model,
                     const Options& options, int threads) {
  const bool lines = LineLanes::suits(model.impl(), options);
  return detail::in_chunks(count, model, options, threads, [&](Chunk& chunk) {
    LaneQueue queue(chunk, model);
    for (Index i = chunk.first; i < chunk.last; ++i) {
      chunk.attempt(i, [&] {
        Data data = make(i);
        if (const auto shape = lines ? LineLanes::shape_of(data.impl()) : std::nullopt) {
          return queue.add(i, std::move(data), *shape);
        }
        chunk.store(i, fit(data, model, chunk.options));
      });
    }
    queue.flush();
  });
}

BatchResult fit_many(const std::vector<Data>& datasets, const Model& model, const Options& options,
                     int threads) {
  return fit_many(
      static_cast<Index>(datasets.size()), [&](Index i) { return datasets[i]; }, model, options,
      threads);
}

BatchResult fit_stacked(const StackedData& sets, const Model& model, const Options& options,
                        int threads) {
  const std::optional<LineLanes::Shape> shape = lane_shape(sets);
  if (!shape || !LineLanes::suits(model.impl(), options)) {
    return fit_many(
        sets.count, [&](Index i) { return member_of(sets, i); }, model, options, threads);
  }
  return detail::in_chunks(sets.count, model, options, threads, [&](Chunk& chunk) {
    LineLanes lanes(*shape, options.information);
    for (Index first = chunk.first; first < chunk.last; first += LineLanes::width()) {
      const auto count = static_cast<int>(std::min<Index>(LineLanes::width(), chunk.last - first));
      const LineLanes::Answers answers = solve_in_lanes(lanes, sets, first, count);
      for (Index i = first; i < first + count; ++i) {
        if (const auto& line = answers[i - first]) {
          store_line(chunk, i, *line, shape->n);
        } else {
          chunk.attempt(i, [&] { chunk.store(i, fit(member_of(sets, i), model, chunk.options)); });
        }
      }
    }
  });
}

}  // namespace omnigls
