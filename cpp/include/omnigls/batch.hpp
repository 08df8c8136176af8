// Many fits at once, and Monte Carlo resampling.
#pragma once

#include <cstdint>
#include <string>

#include "omnigls/fit.hpp"

namespace omnigls {

/// One row per data set. A set that failed has NaNs and a message; the others have no message.
struct BatchResult {
  Array params;  ///< (M, P)
  Array cov;     ///< (M, P * P)
  Array chi2;    ///< (M)
  Array dof;     ///< (M)
  std::vector<std::string> messages;
  /// (M, P): 1 where a parameter ended on a bound.
  Array at_bound;

  bool ok(Index i) const { return messages[static_cast<std::size_t>(i)].empty(); }
};

/// Fit `make(0)` to `make(count - 1)`. `make` and the model are called from several threads; a
/// `std::exception` from either fails that one set. `threads` = 0 is as in `Options`. The results
/// depend neither on it nor on the order of the sets.
BatchResult fit_many(Index count, const std::function<Data(Index)>& make,
                     const Model& model = Model::line(), const Options& options = {},
                     int threads = 0);
BatchResult fit_many(const std::vector<Data>& datasets, const Model& model = Model::line(),
                     const Options& options = {}, int threads = 0);

/// The same array of many data sets: that of set i is `first`, moved on by i * `step` numbers.
struct Stack {
  View first;
  Index step = 0;

  View operator[](Index i) const {
    return {first.data ? first.data + i * step : nullptr, first.rows, first.cols, first.row_stride,
            first.col_stride};
  }
};

/// Data sets of one size, with the arguments of `Data::independent`, or else of `Data::dense`.
struct StackedData {
  Index count = 0;
  Stack x{}, y{}, sx{}, sy{}, rho{}, cov{};
};

/// As `fit_many`, and quicker for lines through small sets, since it makes no `Data` of those.
BatchResult fit_stacked(const StackedData& sets, const Model& model = Model::line(),
                        const Options& options = {}, int threads = 0);

/// Draws data sets from the Gaussian distribution that a `Data` describes, singular or not.
class Resampler {
 public:
  /// Relative errors must be drawn at the true values, so they need the other constructor.
  explicit Resampler(const Data& data);
  /// Draws have the errors of `source`, such as `Result::evaluated`, but state those of `data`.
  Resampler(const Data& data, const Data& source);
  /// The number of standard normal deviates that one draw takes.
  Index dimension() const;
  Data draw(const double* deviates) const;

  /// Refit one draw for each row of `deviates`. A Gaussian prior is an observation too, so each
  /// takes one more column, after the first `dimension()`. `total` refits with `fit_total`.
  /// `Options::scale` is not applied to the refits.
  BatchResult refit(View deviates, const Model& model, const Options& options, int threads = 0,
                    bool total = false) const;

 private:
  struct Impl;
  std::shared_ptr<const Impl> impl_;
};

/// Refit `count` pseudo-random draws (Daëron & Vermeesch 2024, section 2.2.3). Relative errors
/// are drawn as they are at the fit, and errors that `Options::scale` widens are drawn widened.
BatchResult monte_carlo(const Data& data, const Model& model, Index count, std::uint64_t seed,
                        const Options& options = {}, int threads = 0);

}  // namespace omnigls
