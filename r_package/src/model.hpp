// The models that R's formulas become.
#pragma once

#include <optional>

#include "convert.hpp"

namespace omnigls::r {

// It reads the list that R's `design` holds. A formula may have a constant for each row, so a model
// is made for the rows that it is to fit.
class Recipe {
 public:
  explicit Recipe(SEXP list);
  Model for_rows(const Rows& rows) const;
  // Such a model may be used on R's own thread alone, and any other on every thread.
  bool calls_r() const { return function_ != R_NilValue; }
  bool is_curved() const { return kind_ != Kind::plane && kind_ != Kind::group_means; }

 private:
  enum class Kind { plane, polynomial, group_means, formula, function };
  // Operations in postfix order. A leaf has its value or its number in `operands`, and any other
  // the count of its arguments.
  struct Program {
    std::vector<std::string> operations;
    std::vector<double> operands;
  };

  Model formula(const Rows& rows) const;
  Model function(const Rows& rows) const;

  Kind kind_;
  std::vector<std::string> names_;
  Index predictors_, responses_;
  std::vector<Program> programs_;  // one for each response
  View constants_;
  SEXP function_;
  std::optional<Model> common_;  // if it is the same for any rows
};

}  // namespace omnigls::r
