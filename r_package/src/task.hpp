// What R asks to have fitted, and the fit of any of its rows.
//
// R holds no pointer into C++, so its objects can be saved. A call that needs the core's result
// again, such as a profile, fits again.
#pragma once

#include "model.hpp"
#include "points.hpp"

namespace omnigls::r {

struct Task {
  // From the list that R's `for_core` makes.
  explicit Task(SEXP list);

  Points points;
  Recipe recipe;
  Rows rows;
  DispersionOptions options;
  bool total, dispersed;
};

// It numbers the points in its messages as the core does; see `on_rows`.
class Fitted {
  Storage storage_;  // first, since `stated` borrows from it

 public:
  // `given` stands in for the options of the task.
  Fitted(const Task& task, const Rows& rows, const Options& given);
  Fitted(const Fitted&) = delete;

  // The data with absolute errors, and with those that weighted the fit.
  const Data& evaluated() const { return result.evaluated ? *result.evaluated : stated; }
  const Data& weighted() const { return result.weighted ? *result.weighted : evaluated(); }

  std::vector<Caution> cautions() const;
  // The fit with its weights taken as known, whatever the scatter did to them.
  Result held(Information information) const;
  Options held_options(Information information) const;

  const Data stated;
  const Model model;
  const bool total;
  DispersionOptions options;
  TotalResult result;
  std::optional<DispersionResult> with_dispersion;
};

// For each row of a root of the covariance: the variance that was not estimated from scatter.
Array known_variances(const Array& root, Index known_columns);

// The columns of a data frame.
Fields caution_fields(const std::vector<Caution>& cautions, const Rows& rows);

}  // namespace omnigls::r
