#include "systems/dense_memory.hpp"

#include <utility>

namespace omnigls::detail {
namespace {

thread_local DenseReuse* innermost = nullptr;

}  // namespace

DenseReuse::DenseReuse() : outer_(std::exchange(innermost, this)) {}
DenseReuse::~DenseReuse() { innermost = outer_; }

DenseMemory DenseReuse::take(Index rows) {
  if (innermost && innermost->left_.rows == rows) return std::exchange(innermost->left_, {});
  return {rows, {}, {}, {}};
}

void DenseReuse::leave(DenseMemory memory) {
  if (innermost) innermost->left_ = std::move(memory);
}

}  // namespace omnigls::detail
