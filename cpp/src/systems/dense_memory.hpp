// What one large dense system can leave to the next, in a search that makes many fits of nearly
// the same data: its memory, whose fresh pages cost a sixth of a fit, and its preconditioner.
#pragma once

#include <vector>

#include "platform/buffer.hpp"

namespace omnigls::detail {

struct DenseMemory {
  Index rows = 0;
  Buffer<double> s;           // S or its factor, with its diagonal in one more column
  Buffer<float> single;       // the factor of an S that is scaled to a unit diagonal
  std::vector<double> scale;  // what scaled it; empty while there is no such factor
};

// While one is alive, the dense systems of this thread hand their memory on.
class DenseReuse {
 public:
  DenseReuse();
  ~DenseReuse();
  DenseReuse(const DenseReuse&) = delete;
  DenseReuse& operator=(const DenseReuse&) = delete;

  // What was left for this many rows, or else nothing but that number.
  static DenseMemory take(Index rows);
  static void leave(DenseMemory memory);

 private:
  DenseMemory left_;
  DenseReuse* outer_;
};

}  // namespace omnigls::detail
