#pragma once

namespace omnigls::detail {

constexpr double kPi = 3.14159265358979323846;  // M_PI is not standard, and Windows lacks it

}  // namespace omnigls::detail
