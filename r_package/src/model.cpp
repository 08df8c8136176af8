#include "model.hpp"

#include <thread>

#include "failures.hpp"
#include "points.hpp"

namespace omnigls::r {

Recipe::Recipe(SEXP list)
    : kind_(static_cast<Kind>(
          choice(list, "kind", {"plane", "polynomial", "group_means", "formula", "function"}))),
      names_(texts_of(field(list, "names"))),
      predictors_(scalar<int>(list, "predictors")),
      responses_(scalar<int>(list, "responses")),
      constants_(view_of(field(list, "constants"))),
      function_(field(list, "values")) {
  for (const SEXP program : elements(field(list, "programs"))) {
    programs_.push_back(
        {texts_of(field(program, "operations")), vector_of(field(program, "operands"))});
  }
  if (kind_ == Kind::plane) {
    common_ = Model::plane(predictors_, responses_).named(names_);
  } else if (kind_ == Kind::polynomial) {
    const std::vector<double> degrees = vector_of(field(list, "degrees"));
    common_ = Model::polynomial({degrees.begin(), degrees.end()}).named(names_);
  } else if (kind_ == Kind::group_means) {
    common_ = Model::group_means(static_cast<Index>(names_.size())).named(names_);
  } else if (kind_ == Kind::formula && constants_.empty()) {
    common_ = formula({});
  }
}

Model Recipe::for_rows(const Rows& rows) const {
  if (common_) return *common_;
  return kind_ == Kind::formula ? formula(rows) : function(rows);
}

Model Recipe::formula(const Rows& rows) const {
  Storage storage;
  const View constants = rows_from(constants_, constants_.rows, rows, storage);
  std::vector<Expression> columns, stack;
  for (Index j = 0; j < constants.cols; ++j) {
    const double* first = constants.data + j * constants.col_stride;
    columns.push_back(Expression::per_point({first, constants.rows, 1, 1, 0}));
  }
  // Each program leaves its response on the stack.
  for (const Program& program : programs_) {
    for (std::size_t k = 0; k < program.operations.size(); ++k) {
      const std::string& operation = program.operations[k];
      const double operand = program.operands.at(k);
      if (operation == "number") {
        stack.emplace_back(operand);
        continue;
      }
      const auto number = static_cast<Index>(operand);
      if (operation == "predictor") {
        stack.push_back(Expression::x(number - 1));
      } else if (operation == "parameter") {
        stack.push_back(Expression::parameter(number - 1));
      } else if (operation == "column") {
        stack.push_back(columns.at(number - 1));
      } else {
        if (number < 0 || number > static_cast<Index>(stack.size())) {
          throw InputError("The formula's operation " + operation + " lacks its arguments.");
        }
        const std::vector<Expression> arguments(stack.end() - number, stack.end());
        stack.erase(stack.end() - number, stack.end());
        stack.push_back(Expression::apply(operation, arguments));
      }
    }
  }
  return Model::formula(names_, stack, predictors_);
}

// R's `values(x, parameters, rows)` returns numbers, or the text of its error.
Model Recipe::function(const Rows& rows) const {
  Callbacks callbacks;
  callbacks.responses = responses_;
  callbacks.values = [this, rows, of_r = std::this_thread::get_id()](View x, const double* p,
                                                                     double* out) {
    if (std::this_thread::get_id() != of_r) throw std::logic_error("R was called from a thread.");
    Array points(x.rows, x.cols);
    for (Index k = 0; k < points.size(); ++k) points(k) = x(k % x.rows, k / x.rows);
    const View parameters(p, static_cast<Index>(names_.size()), 1, 1, 0);
    calling_r([&] {
      const cpp11::sexp found =
          cpp11::function(function_)(as_matrix(points), as_vector(parameters), as_positions(rows));
      if (TYPEOF(found) == STRSXP) throw InputError(cpp11::as_cpp<std::string>(found));
      const View values = view_of(found);
      if (values.rows != x.rows * responses_) {
        throw InputError("The formula gives " + std::to_string(values.rows) + " values, for " +
                         std::to_string(x.rows) + " points. It must give one for each.");
      }
      std::copy_n(values.data, values.rows, out);
    });
  };
  return Model::function(names_, std::move(callbacks));
}

}  // namespace omnigls::r
