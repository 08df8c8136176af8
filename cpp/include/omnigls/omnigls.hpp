// omnigls: regression for data whose errors are correlated in any way.
#pragma once

#include "omnigls/arrays.hpp"
#include "omnigls/batch.hpp"
#include "omnigls/cautions.hpp"
#include "omnigls/data.hpp"
#include "omnigls/diagnostics.hpp"
#include "omnigls/dispersion.hpp"
#include "omnigls/errors.hpp"
#include "omnigls/fit.hpp"
#include "omnigls/formula.hpp"
#include "omnigls/lapack.hpp"
#include "omnigls/model.hpp"
