#pragma once

#include <string>
#include <string_view>

namespace hashdex::cli {

/// Throws Failure for `errno`: bad input if the path is wrong, and otherwise a refusal.
[[noreturn]] void fail_with_errno(std::string_view name, std::string_view action);

/// Takes the numbers of closed standard streams, so that no file of an index gets one and is
/// overwritten by a message. Using such a stream still fails.
void reserve_standard_descriptors();

/// An open file with its name for messages. It closes any but a standard stream.
class Descriptor {
 public:
  Descriptor(int number, std::string name) : number_(number), name_(std::move(name)) {}
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  /// `flags` and `mode` are those of open(2). Throws Failure.
  [[nodiscard]] static Descriptor open(const std::string& path, int flags, unsigned mode = 0);

  [[nodiscard]] int number() const { return number_; }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Writes all the bytes, or returns false with `errno` set.
  [[nodiscard]] bool write(std::string_view bytes) const;

  /// Closes even a standard stream. Returns false with `errno` set if an earlier write has failed
  /// after all, which is how NFS reports a full disk.
  [[nodiscard]] bool close();

 private:
  int number_;
  std::string name_;
};

}  // namespace hashdex::cli
