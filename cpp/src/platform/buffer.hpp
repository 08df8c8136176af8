#pragma once

#include <cstdlib>
#include <memory>

#include "omnigls/arrays.hpp"
#include "platform/machine.hpp"

namespace omnigls::detail {

// Uninitialised storage that starts on a cache line.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size)
      : raw_(allocate(static_cast<std::size_t>(size) * sizeof(T) + kSlack)), size_(size) {}
  T* data() const {
    return reinterpret_cast<T*>((reinterpret_cast<std::size_t>(raw_.get()) + kSlack) & ~kSlack);
  }
  T& operator[](Index i) const { return data()[i]; }
  Index size() const { return size_; }
  // At least `size` entries; the contents are not kept.
  T* reserve(Index size) {
    if (size > size_) *this = Buffer(size);
    return data();
  }

 private:
  static constexpr std::size_t kSlack = kCacheLine - 1;
  struct Free {
    void operator()(void* p) const { std::free(p); }
  };
  std::unique_ptr<void, Free> raw_;
  Index size_ = 0;
};

}  // namespace omnigls::detail
