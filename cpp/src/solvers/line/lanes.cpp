#include "solvers/line/lanes.hpp"

namespace omnigls::detail {
namespace {

// Points. With more, the sets of one vector outgrow the cache, and one set fills vectors by itself.
constexpr Index kMostIndependentInLanes = 256, kMostDenseInLanes = 40;
constexpr int kMostLaneProbes = 8;
// A line that is steeper than its cloud of points by more than this may be vertical.
constexpr double kSteepestInLanes = 1e3;
constexpr double kLargestLaneError = 1e100;

// Of third order, so a close guess at the step to the bound's minimum. It is at most twice
// Newton's.
double halleys_step(const Probe& probe) {
  const double newton = probe.downhill() / probe.observed();
  const double third = 6 * probe.in_vx.wg - 3 * probe.in_s1.gg;  // chi2_ddd / 2
  return newton / std::max(0.5, 1 + third * newton / (2 * probe.observed()));
}

}  // namespace

bool LineLanes::Shape::suits() const {
  return n > 2 && n <= (dense ? kMostDenseInLanes : kMostIndependentInLanes);
}

bool LineLanes::suits(const ModelSpec& model, const Options& options) {
  return model.straight_line() && options.constraints.empty() && options.start.empty() &&
         options.scale == Scale::none && options.information != Information::sandwich &&
         options.max_iterations >= kMostLaneProbes;
}

std::optional<LineLanes::Shape> LineLanes::shape_of(const Observations& data) {
  const Shape shape{data.n, data.covariance->kind == Structure::dense, data.has_errors};
  const bool plain =
      data.m == 1 && data.q == 1 && !data.derivation && !data.covariance->table.empty();
  return plain && shape.suits() ? std::optional(shape) : std::nullopt;
}

LineLanes::LineLanes(const Shape& shape, Information information)
    : shape_(shape), expected_(information == Information::expected), width_(width()) {
  const Index values = shape.n * width_, errors = shape.dense ? shape.n * values : values;
  memory_ =
      Buffer<double>(2 * values + 3 * errors + (shape.dense ? lane_work(shape.n) * width_ : 0));
  std::fill_n(memory_.data(), 2 * values + 3 * errors, 0.0);  // lanes that stay empty are run too
  x_ = memory_.data();
  y_ = x_ + values;
  double* vx = y_ + values;
  sets_ = {shape.n, shape.dense, x_, y_, vx, vx + errors, vx + 2 * errors, vx + 3 * errors};
}

// As `LineProber::fit_ordinary_line`.
void LineLanes::set_points(int lane, View x, View y) {
  double sum_x = 0, sum_y = 0, xx = 0, xy = 0, yy = 0;
  for (Index i = 0; i < shape_.n; ++i) {
    const double dx = x(i) - x(0), dy = y(i) - y(0);
    sum_x += dx;
    sum_y += dy;
    xx += dx * dx;
    xy += dx * dy;
    yy += dy * dy;
  }
  const double count = static_cast<double>(shape_.n);
  xx -= sum_x * sum_x / count;
  xy -= sum_x * sum_y / count;
  yy -= sum_y * sum_y / count;
  const double x0 = x(0) + sum_x / count, y0 = y(0) + sum_y / count;
  for (Index i = 0; i < shape_.n; ++i) {
    x_[i * width_ + lane] = x(i) - x0;
    y_[i * width_ + lane] = y(i) - y0;
  }
  lanes_[lane] = {x0, y0, std::sqrt(yy / xx), xx > 0 && yy > 0, true, HUGE_VAL, HUGE_VAL};
  slopes_[lane] = xy / xx;
}

void LineLanes::set_errors(int lane, View sx, View sy, View rho) {
  bool valid = true, x_errors = false;
  for (Index i = 0, k = lane; i < shape_.n; ++i, k += width_) {
    const double of_x = sx.data ? sx(i) : 0, of_y = sy.data ? sy(i) : 0, r = rho.data ? rho(i) : 0;
    valid &= (of_x >= 0) & (of_y >= 0) & (of_x + of_y < kLargestLaneError) & (std::abs(r) <= 1);
    x_errors |= of_x > 0;
    sets_.vx[k] = of_x * of_x;
    sets_.vy[k] = of_y * of_y;
    sets_.vxy[k] = r * of_x * of_y;
  }
  lanes_[lane].open &= valid;
  lanes_[lane].x_errors = x_errors;
}

void LineLanes::set_covariances(const double* const* full, const double* const* next) {
  bool valid[kWidestVector];
  kernels().take_lane_covariances(full, next, sets_, valid);
  for (int lane = 0; lane < width_; ++lane) lanes_[lane].open = lanes_[lane].open && valid[lane];
}

void LineLanes::set(int lane, const Observations& data) {
  const Index n = data.n;
  set_points(lane, data.x_view(), {data.y(), n, 1, 1, n});
  lanes_[lane].x_errors = data.x_errors();
  const auto copy = [&](const Block& block, double* out) {
    out += lane;
    for (Index i = 0; i < n; ++i) {
      const Index first = shape_.dense ? 0 : i, last = shape_.dense ? n : i + 1;
      for (Index j = first; j < last; ++j, out += width_) *out = block(i, j);
    }
  };
  copy(data.covariance->at(0, 0), sets_.vx);
  copy(data.covariance->at(1, 1), sets_.vy);
  copy(data.covariance->at(0, 1), sets_.vxy);
}

LineLanes::Answers LineLanes::solve(int filled) {
  Answers answers;
  const auto is_open = [](const Lane& lane) { return lane.open; };
  for (int round = 0; round < kMostLaneProbes; ++round) {
    if (std::none_of(lanes_, lanes_ + filled, is_open)) break;
    LaneProbe found[kWidestVector];
    kernels().probe_lanes(sets_, slopes_, expected_, found);
    // Each bound is a long chain of divisions and roots. In loops of their own, those of several
    // lanes overlap.
    Probe probes[kWidestVector];
    std::optional<LowerBound> bounds[kWidestVector];
    double steps[kWidestVector];
    for (int k = 0; k < filled; ++k) {
      probes[k] = {found[k].moments, slopes_[k], found[k].weight, found[k].mean};
      lanes_[k].open = lanes_[k].open && found[k].sound && is_plain(lanes_[k], probes[k]);
      steps[k] = halleys_step(probes[k]);
    }
    for (int k = 0; k < filled; ++k) {
      if (lanes_[k].open) bounds[k].emplace(probes[k], lanes_[k].scale);
    }
    for (int k = 0; k < filled; ++k) {
      if (bounds[k]) steps[k] = bounds[k]->step_to_minimum(steps[k]);
    }
    for (int k = 0; k < filled; ++k) {
      if (!bounds[k]) continue;
      answers[k] = advance(lanes_[k], probes[k], *bounds[k], steps[k]);
      slopes_[k] += steps[k];
    }
  }
  return answers;
}

bool LineLanes::is_plain(const Lane& lane, const Probe& probe) {
  const bool downhill = probe.chi2() > 0 && probe.chi2() < lane.highest_chi2;
  return downhill && !is_flat(probe) && std::abs(probe.slope) < kSteepestInLanes * lane.scale;
}

// Leaves the lane open only if it needs another probe.
std::optional<LineAnswer> LineLanes::advance(Lane& lane, const Probe& probe,
                                             const LowerBound& bound, double step) const {
  lane.open = false;
  const Freedom freedom{shape_.n - 2, shape_.has_errors};
  const StepSize size(freedom, probe.chi2(), std::abs(step) * std::sqrt(probe.observed()));
  if (needs_no_probe(bound, step, size)) {
    const double level = to_beat(probe);
    if (lane.x_errors && level > 0 && !bound.always_above(level)) return {};
    return LineAnswer(probe, step, lane.x0, lane.y0, expected_, freedom);
  }
  lane.open = !size.stalled(lane.previous_size);
  lane.previous_size = size.value;
  lane.highest_chi2 = probe.chi2() + size.allowed_rise();
  return {};
}

}  // namespace omnigls::detail
