#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace layercheck::detail {

/// An open file or socket. It is never 0, 1 or 2, even if those were closed, and no child inherits
/// it by accident.
class Descriptor {
 public:
  Descriptor() = default;
  /// Takes over `number`; throws NoAnswer, with errno, if it is negative.
  explicit Descriptor(int number);
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();
  [[nodiscard]] int number() const { return number_; }

 private:
  int number_ = -1;
};

/// Two connected ends.
std::pair<Descriptor, Descriptor> socket_pair();

/// The absolute path of a program, found as a shell would find it; empty if there is none.
std::filesystem::path find_program(const std::string& name);

/// A running program with a process group of its own, none of which outlives this object. It may
/// also end with the thread that made it.
class Child {
 public:
  struct Launch {
    std::vector<std::string> words;
    std::filesystem::path folder = {};          ///< the current one if empty
    std::vector<int> descriptors = {};          ///< that become its 0, 1, 2 and so on
    std::vector<std::string> environment = {};  ///< NAME=value, in place of our own
  };

  /// Throws NoAnswer if it cannot be started.
  explicit Child(const Launch& launch);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// Nothing while it runs; "" if it ended well; else "exited with code 1" or the like.
  [[nodiscard]] std::optional<std::string> ending() const;

  /// While one exists, a signal lets the stack unwind; and SIGCHLD is not ignored, since that would
  /// discard how a child ended.
  struct Counted {
    Counted();
    Counted(const Counted&) = delete;
    Counted& operator=(const Counted&) = delete;
    ~Counted();
  };

 private:
  Counted counted_;
  pid_t leader_ = -1;
};

bool any_child_exists() noexcept;

}  // namespace layercheck::detail
