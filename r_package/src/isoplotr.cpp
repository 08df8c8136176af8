// Lines through IsoplotR's two kinds of table. They take so little time that the steps of a
// general fit would show.
#include "entries.hpp"
#include "failures.hpp"

namespace omnigls::r {
namespace {

View part_of(View table, Index row, Index rows, Index column, Index columns) {
  return {table.data + row + column * table.col_stride, rows, columns, 1, table.col_stride};
}

// a, its error, b, its error, their covariance, the degrees of freedom and chi2.
cpp11::sexp line_through(const Data& data, Information information) {
  Options options;
  options.information = information;
  options.interrupt = check_interrupt;
  const Result line = fit(data, Model::line(), options);
  const Array errors = line.standard_errors();
  return as_vector(std::vector<double>{line.params(0), errors(0), line.params(1), errors(1),
                                       line.cov(0, 1), static_cast<double>(line.dof), line.chi2});
}

}  // namespace

// The columns are X, sX, Y, sY and perhaps rXY.
cpp11::sexp fit_york_table(SEXP matrix) {
  const View table = view_of(matrix);
  if (table.cols != 4 && table.cols != 5) throw InputError("The table must have 4 or 5 columns.");
  const auto column = [&](Index j) {
    return j < table.cols ? part_of(table, 0, table.rows, j, 1) : View();
  };
  const Data data = Data::independent(column(0), column(2), column(1), column(3), column(4));
  return line_through(data, Information::expected);
}

// The first column is all X and then all Y, and the others are their covariance.
cpp11::sexp fit_ogls_table(SEXP matrix) {
  const View table = view_of(matrix);
  const Index n = table.rows / 2;
  if (table.rows != 2 * n || table.cols != 2 * n + 1) {
    throw InputError("The table must have 2 N rows and 2 N + 1 columns.");
  }
  const Data data = Data::dense(part_of(table, 0, n, 0, 1), part_of(table, n, n, 0, 1),
                                part_of(table, 0, 2 * n, 1, 2 * n));
  return line_through(data, Information::observed);
}

}  // namespace omnigls::r
