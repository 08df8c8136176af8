// Straight lines through small data sets of one size, one in each lane of a vector.
//
// The lanes share the probes. Each then takes the steps of search.cpp, and has an answer only if
// every step went downhill and the last bound proves the minimum global. Any other
// set, and any that is not plainly valid, is for that solver, so that the answers and the messages
// are its own.
#pragma once

#include <optional>

#include "solvers/line/answer.hpp"

namespace omnigls::detail {

class LineLanes {
 public:
  // What the sets in one vector have in common.
  struct Shape {
    Index n;
    bool dense, has_errors;

    bool operator==(const Shape& other) const {
      return n == other.n && dense == other.dense && has_errors == other.has_errors;
    }
    bool suits() const;
  };
  static bool suits(const ModelSpec& model, const Options& options);
  // None if these data do not suit.
  static std::optional<Shape> shape_of(const Observations& data);
  static int width() { return kernels().lanes; }

  LineLanes(const Shape& shape, Information information);
  const Shape& shape() const { return shape_; }

  // The lanes are filled from 0 up. Each takes either data, or points and then their errors.
  void set(int lane, const Observations& data);
  void set_points(int lane, View x, View y);
  void set_errors(int lane, View sx, View sy, View rho);
  // A contiguous matrix for each lane, whether it is filled or not; and those to come next.
  void set_covariances(const double* const* full, const double* const* next);

  using Answers = std::array<std::optional<LineAnswer>, kWidestVector>;
  Answers solve(int filled);

 private:
  struct Lane {
    double x0, y0, scale;  // as in `LineProber`
    bool open, x_errors;
    double previous_size, highest_chi2;
  };

  static bool is_plain(const Lane& lane, const Probe& probe);
  std::optional<LineAnswer> advance(Lane& lane, const Probe& probe, const LowerBound& bound,
                                    double step) const;

  Shape shape_;
  bool expected_;
  Index width_;
  Buffer<double> memory_;
  double *x_, *y_;
  LaneSets sets_;
  Lane lanes_[kWidestVector] = {};
  double slopes_[kWidestVector] = {};
};

}  // namespace omnigls::detail
