#include "models/numerical/slopes.hpp"

namespace omnigls::detail {
namespace {

// Of the range of x. Where f is flat no step looks too long, but the next p may put a peak there.
constexpr double kLongestShareOfRange = 1.0 / 16;

}  // namespace

void NumericalSlopes::start() {
  if (static_cast<Index>(steps_.size()) == x_.size()) return;
  steps_.assign(x_.size(), {});
  watches_.assign(x_.cols(), {});
  for (Index l = 0; l < x_.cols(); ++l) {
    const double whole = range(l);
    for (Index i = 0; i < x_.rows(); ++i) {
      if (!exact_.empty() && exact_[l * x_.rows() + i]) continue;
      const double size = std::abs(x_(i, l));
      const double reach = size > 0 && whole > 0 ? std::min(size, whole) : size + whole;
      step(i, l).length = (reach > 0 ? reach : 1) * kFirstStep;
    }
  }
}

void NumericalSlopes::place(const VectorXd& column, Index l, VectorXd& slopes) const {
  const Index n = x_.rows(), m = x_.cols();
  slopes.resize(column.size() * m);
  for (Index j = 0; j < model_.q; ++j)
    slopes.segment((j * m + l) * n, n) = column.segment(j * n, n);
}

NumericalSlopes::Differences NumericalSlopes::three_values(const VectorXd& p, const VectorXd& f,
                                                           Index l, double least_share) {
  const Index n = x_.rows();
  MatrixXd at_a = x_, at_b = x_;
  for (Index i = 0; i < n; ++i) {
    const Step& s = step(i, l);
    const double h = s.length * std::max(s.short_share, least_share);
    at_a(i, l) += s.side == 0 ? h : s.side * h;
    at_b(i, l) += s.side == 0 ? -h : 2 * s.side * h;
  }
  VectorXd f_a(f.size()), f_b(f.size());
  call(model_.callbacks.values, at_a, p, f_a.data());
  call(model_.callbacks.values, at_b, p, f_b.data());
  const VectorXd none = VectorXd::Zero(f.size());
  Differences out{none, none, none};
  for (Index row = 0; row < f.size(); ++row) {
    const Index i = row % n;
    if (step(i, l).length == 0) continue;
    const Nodes nodes{at_a(i, l) - x_(i, l), at_b(i, l) - x_(i, l)};
    out.slopes[row] = nodes.first(f_a[row] - f[row], f_b[row] - f[row]);
    out.bends[row] = nodes.second(f_a[row] - f[row], f_b[row] - f[row]);
    out.steps[row] = std::abs(nodes.a);
  }
  return out;
}

// Each slope is judged beside its own size and that of the others, since it may be near zero.
VectorXd NumericalSlopes::checked(const VectorXd& p, const VectorXd& f) {
  start();
  VectorXd slopes;
  for (Index l = 0; l < x_.cols(); ++l) {
    Differences found = three_values(p, f, l, 0);
    const double typical = found.slopes.cwiseAbs().mean();
    double bend = 0, noise = 0;
    for (Index row = 0; row < f.size(); ++row) {
      const double h = found.steps[row], size = std::abs(found.slopes[row]) + typical;
      if (h == 0) continue;
      bend = std::max(bend, h * std::abs(found.bends[row]) / size);
      noise = std::max(noise, noise_.of(std::abs(f[row])) / (h * size));
    }
    if (!std::isfinite(typical) || !watches_[l].passes(bend, noise)) {
      while (!search(p, f, l, found.slopes)) continue;
    }
    place(found.slopes, l, slopes);
  }
  return last_checked_ = slopes;
}

VectorXd NumericalSlopes::of_three(const VectorXd& p, const VectorXd& f) {
  start();
  VectorXd slopes;
  for (Index l = 0; l < x_.cols(); ++l) place(three_values(p, f, l, kWideShare).slopes, l, slopes);
  return slopes;
}

VectorXd NumericalSlopes::confirmed_of_three(const VectorXd& p, const VectorXd& f) {
  constexpr double kMostDifference = 1e-3;  // a smooth f has about a millionth
  const VectorXd wide = of_three(p, f);
  if (last_checked_.size() != wide.size()) return wide;
  const auto sizes = last_checked_.array().abs();
  if (!((wide - last_checked_).array().abs() > kMostDifference * (sizes + sizes.mean())).any())
    return wide;
  searched(p, f);
  return of_three(p, f);
}

MatrixXd NumericalSlopes::wide_steps() {
  start();
  MatrixXd out(x_.rows(), x_.cols());
  for (Index k = 0; k < out.size(); ++k) {
    out(k) = steps_[k].length * std::max(steps_[k].short_share, kWideShare);
  }
  return out;
}

// A point at an edge has its seven values on one side, so its own is the first or the last.
void NumericalSlopes::seven_values(const VectorXd& p, const VectorXd& f, Index l, Samples& out) {
  MatrixXd moved = x_;
  out.resize(f.size(), 7);
  for (int k = 0; k < 7; ++k) {
    for (Index i = 0; i < x_.rows(); ++i) {
      moved(i, l) = x_(i, l) + (k - kMiddle + kMiddle * step(i, l).side) * step(i, l).length;
    }
    if (moved.col(l) == x_.col(l)) {
      out.col(k) = f;
    } else {
      call(model_.callbacks.values, moved, p, &out(0, k));
    }
  }
}

VectorXd NumericalSlopes::of_seven(const VectorXd& p, const VectorXd& f) {
  start();
  VectorXd slopes, column(f.size());
  Samples samples;
  for (Index l = 0; l < x_.cols(); ++l) {
    seven_values(p, f, l, samples);
    for (Index row = 0; row < f.size(); ++row) {
      const Step& s = step(row % x_.rows(), l);
      const double change = Stencil(samples, row).first(kMiddle - kMiddle * s.side);
      column[row] = s.length > 0 ? change / s.length : 0;
    }
    place(column, l, slopes);
  }
  return slopes;
}

VectorXd NumericalSlopes::searched(const VectorXd& p, const VectorXd& f) {
  start();
  VectorXd slopes, column;
  for (Index l = 0; l < x_.cols(); ++l) {
    while (!search(p, f, l, column)) continue;
    place(column, l, slopes);
  }
  return slopes;
}

// Returns whether the point has just been found to have no value on one side.
bool NumericalSlopes::turn_from_edge(const Samples& samples, Index i, Index l) {
  if (step(i, l).side != 0) return false;
  const auto rows = Eigen::seqN(i, model_.q, x_.rows());
  const bool below = samples(rows, kMiddle - 1).allFinite();
  const bool above = samples(rows, kMiddle + 1).allFinite();
  if (below != above) step(i, l).side = above ? 1 : -1;
  return below != above;
}

// Returns false if it found f to be noisier than was known, and so must begin again.
bool NumericalSlopes::search(const VectorXd& p, const VectorXd& f, Index l, VectorXd& column) {
  const Index n = x_.rows();
  const double longest = range(l) > 0 ? kLongestShareOfRange * range(l) : HUGE_VAL;
  const std::vector<Step> before = steps_;
  std::vector<StepSearch> searches;
  std::vector<Index> open;
  column.setZero(f.size());
  for (Index i = 0; i < n; ++i) {
    Step& s = step(i, l);
    searches.emplace_back(s.length > 0 ? s.length : 1, longest, noise_);
    if (s.length == 0) continue;
    s = {searches.back().step()};
    open.push_back(i);
    column(Eigen::seqN(i, model_.q, n)).setConstant(NAN);
  }
  Samples samples, earlier;
  while (!open.empty()) {
    seven_values(p, f, l, samples);
    Smoothness longer, shorter;  // of all the points whose steps have shrunk
    std::vector<Index> still_open;
    for (const Index i : open) {
      Step& s = step(i, l);
      StepSearch& search = searches[i];
      if (turn_from_edge(samples, i, l)) {
        search.prefer_short();
        still_open.push_back(i);
        continue;
      }
      Smoothness now;
      for (Index row = i; row < f.size(); row += n) {
        now.add({samples, row});
        if (!search.shrinking() || s.side != 0) continue;
        longer.add({earlier, row});
        shorter.add({samples, row});
      }
      const bool best = search.report(now);
      for (Index row = i; best && row < f.size(); row += n) {
        column[row] = Stencil(samples, row).first(kMiddle - kMiddle * s.side) / s.length;
      }
      s.length = search.step();
      s.short_share = noise_.beyond_rounding() ? search.short_share()
                                               : std::min(search.short_share(), kWideShare);
      if (!search.done()) still_open.push_back(i);
    }
    // A few points can mislead, as when one lies beside a kink.
    if (4 * longer.count >= static_cast<double>(f.size()) && noise_.learn(longer, shorter)) {
      steps_ = before;
      return false;
    }
    earlier.swap(samples);
    open = still_open;
  }
  watches_[l].note_search();
  return true;
}

}  // namespace omnigls::detail
