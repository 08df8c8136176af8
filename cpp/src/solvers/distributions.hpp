// The normal, chi-square and Student distributions, on Eigen's special functions.
#pragma once

namespace omnigls::detail {

constexpr double kUsualLevel = 0.95;
constexpr double kUsualFactor = 1.96;        // standard errors to the limits of that level
constexpr double kUsualSignificance = 0.05;  // the p-value, as in Daëron & Vermeesch (2024)

// The chance of a chi-square above `chi2`, and the chi-square that has the chance `tail` above it.
double chi2_tail(double chi2, double dof);
double chi2_above(double tail, double dof);

// The chance that |t| is above `t`. `dof` may be fractional, or infinite for the normal.
double student_tail(double t, double dof);
// Standard errors in half of a two-sided interval.
double coverage_factor(double level, double dof);
// The degrees of freedom that have this coverage factor; infinite if it is the normal's or less.
double dof_of_factor(double factor, double level);

}  // namespace omnigls::detail
