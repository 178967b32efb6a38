#pragma once

// Every call that only Linux or glibc has. Elsewhere, or with LAYERCHECK_PORTABLE defined, each
// does what POSIX can; that costs speed, or a safeguard that is named here.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <thread>

namespace layercheck::detail::platform {

/// The cores that affinity and a container's quota leave to this process; at least 1.
std::size_t usable_cores();
/// The tightest CPU quota, in cores, of the groups in `membership`, a /proc/self/cgroup.
std::optional<double> cpu_quota(const std::filesystem::path& membership,
                                const std::filesystem::path& mount);

/// The core of the calling thread, or -1.
int current_core();
/// Linux leaves a new thread on its parent's core for some milliseconds, the time of a whole table.
/// This moves it at once. Without `thread`, it moves the caller.
void move_off(int core, std::thread* thread = nullptr);

/// Asks for large pages under an array that is about to be filled. Faulting small ones in takes
/// longer than a solve. Small arrays are left alone.
void prefer_large_pages(void* array, std::size_t bytes);
/// For a program's main: solves allocate the same sizes again and again.
void keep_freed_memory();

/// For a child, between fork and exec: ends it if the thread that forked it is killed outright.
void die_with_parent();
/// Renames unless `to` exists. Returns errno, or 0.
int rename_without_replacing(const char* from, const char* to);

/// Sets the value, if all of the text is a decimal within its range. The locale has no say.
bool read_decimal(const std::string& text, double& value);
bool read_decimal(const std::string& text, long double& value);

enum class Elementary : char { sin, cos, exp };
/// The function of `count` values, by SLEEF's vector code. False if there is none.
bool in_vectors(Elementary function, const double* values, double* out, std::size_t count);

}  // namespace layercheck::detail::platform
