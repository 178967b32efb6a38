#include "layercheck/detail/platform.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <fstream>
#include <memory>

#if defined(__linux__) && defined(__GLIBC__) && !defined(LAYERCHECK_PORTABLE)
#define LAYERCHECK_GNU_LINUX
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#endif

#ifdef __APPLE__
#include <xlocale.h>
#endif

#ifdef LAYERCHECK_VECTOR_MATHS
#include <immintrin.h>

#include <charconv>
#include <clocale>
#include <cstdlib>

// Good to 3.5 units in the last place. SLEEF's header declares them only in a file that is compiled
// for AVX2 throughout, and this one must run on any processor.
extern "C" {
// NOLINTBEGIN(readability-identifier-naming)
__m256d Sleef_sind4_u35avx2(__m256d);
__m256d Sleef_cosd4_u35avx2(__m256d);
__m256d Sleef_expd4_u10avx2(__m256d);
// NOLINTEND(readability-identifier-naming)
}
#endif

namespace layercheck::detail::platform {
namespace {

namespace fs = std::filesystem;

/// Version 2 has "QUOTA PERIOD" in one file, and version 1 has two. "max" and -1 mean none.
std::optional<double> quota_in(const fs::path& group) {
  double quota = 0;
  double period = 0;
  const auto opened = [&](const char* name) {
    std::ifstream file(group / name);
    file.imbue(std::locale::classic());
    return file;
  };
  if (!(opened("cpu.max") >> quota >> period)) {
    opened("cpu.cfs_quota_us") >> quota;
    opened("cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

#ifdef LAYERCHECK_VECTOR_MATHS
/// The last few are padded, so that a value does not depend on its place in the run.
[[gnu::target("avx2")]] void in_fours(Elementary which, const double* a, double* out,
                                      std::size_t count) {
  const auto function = which == Elementary::sin   ? Sleef_sind4_u35avx2
                        : which == Elementary::cos ? Sleef_cosd4_u35avx2
                                                   : Sleef_expd4_u10avx2;
  std::size_t j = 0;
  for (; j + 4 <= count; j += 4) _mm256_storeu_pd(out + j, function(_mm256_loadu_pd(a + j)));
  std::array<double, 4> rest{};
  std::copy(a + j, a + count, rest.begin());
  _mm256_storeu_pd(rest.data(), function(_mm256_loadu_pd(rest.data())));
  std::copy_n(rest.begin(), count - j, out + j);
}
#endif

}  // namespace

std::optional<double> cpu_quota(const fs::path& membership, const fs::path& mount) {
  std::optional<double> least;
  std::ifstream file(membership);
  for (std::string line; std::getline(file, line);) {  // "0::/path" or "4:cpu,cpuacct:/path"
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    // A parent's quota binds too, and a container may see only the top of the path.
    for (fs::path group = fs::path(line.substr(second + 1)).relative_path();;
         group = group.parent_path()) {
      const std::optional<double> quota = quota_in(mount / controllers / group);
      if (quota && (!least || *quota < *least)) least = quota;
      if (group.empty()) break;
    }
  }
  return least;
}

std::size_t usable_cores() {
  static const std::optional<double> quota = cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup");
  std::size_t cores = 0;
#ifdef LAYERCHECK_GNU_LINUX
  cpu_set_t allowed{};
  if (::sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    cores = std::size_t(CPU_COUNT(&allowed));
#endif
  if (cores == 0) cores = std::thread::hardware_concurrency();
  if (quota) cores = std::min(cores, std::size_t(std::ceil(*quota)));
  return std::max<std::size_t>(cores, 1);
}

int rename_without_replacing(const char* from, const char* to) {
#ifdef LAYERCHECK_GNU_LINUX
  if (::renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0) return 0;
  if (errno != EINVAL && errno != ENOSYS)
    return errno;  // some file systems can only refuse to link
#endif
  if (::link(from, to) != 0) return errno;
  ::unlink(from);
  return 0;
}

bool in_vectors([[maybe_unused]] Elementary function, [[maybe_unused]] const double* values,
                [[maybe_unused]] double* out, [[maybe_unused]] std::size_t count) {
#ifdef LAYERCHECK_VECTOR_MATHS
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    in_fours(function, values, out, count);
    return true;
  }
#endif
  return false;
}

#ifdef LAYERCHECK_GNU_LINUX

int current_core() { return ::sched_getcpu(); }

void move_off(int core, std::thread* thread) {
  // The process's own set, which the two callers for one thread cannot narrow for each other.
  cpu_set_t cores{};
  if (core < 0 || ::sched_getaffinity(::getpid(), sizeof cores, &cores) != 0) return;
  cpu_set_t others = cores;
  CPU_CLR(std::size_t(core), &others);
  const pthread_t handle = thread != nullptr ? thread->native_handle() : ::pthread_self();
  if (::pthread_setaffinity_np(handle, sizeof others, &others) == 0)
    ::pthread_setaffinity_np(handle, sizeof cores, &cores);
}

void prefer_large_pages(void* array, std::size_t bytes) {
  constexpr std::size_t page = 2 << 20;
  if (std::align(page, page, array, bytes) == nullptr) return;
  ::madvise(array, bytes / page * page, MADV_HUGEPAGE);  // only advice, so failure is harmless
}

void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
}

void die_with_parent() { ::prctl(PR_SET_PDEATHSIG, SIGKILL); }

#else

int current_core() { return -1; }
void move_off(int /*core*/, std::thread* /*thread*/) {}
void prefer_large_pages(void* /*array*/, std::size_t /*bytes*/) {}
void keep_freed_memory() {}
void die_with_parent() {}

#endif

template <class Real>
static bool read_whole_decimal(const std::string& text, Real& value) {
  Real read = 0;
#if defined(__GLIBCXX__) && !defined(LAYERCHECK_PORTABLE)
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), read);
  const bool in_range = error == std::errc{};
#else  // libc++ has no from_chars for these
  if (text.empty() || text[0] == '+' || text.find_first_of(" \t\n\v\f\rxX") != std::string::npos)
    return false;
  static auto* const plain = newlocale(LC_ALL_MASK, "C", nullptr);
  char* stop = nullptr;
  errno = 0;
  read = std::is_same_v<Real, double> ? strtod_l(text.c_str(), &stop, plain)
                                      : Real(strtold_l(text.c_str(), &stop, plain));
  const bool in_range = errno == 0 || (read != 0 && std::isfinite(read));
#endif
  if (!in_range || stop != text.data() + text.size()) return false;
  value = read;
  return true;
}

bool read_decimal(const std::string& text, double& value) {
  return read_whole_decimal(text, value);
}
bool read_decimal(const std::string& text, long double& value) {
  return read_whole_decimal(text, value);
}

}  // namespace layercheck::detail::platform
