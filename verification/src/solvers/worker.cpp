#include "worker.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <boost/algorithm/string/replace.hpp>
#include <cstring>

#include "layercheck/internal/process.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::detail {
namespace {

/// bindings/README.md describes the three kinds of result.
std::vector<Array> decode_arrays(const std::string& bytes) {
  std::vector<double> numbers(bytes.size() / sizeof(double));
  if (!numbers.empty()) std::memcpy(numbers.data(), bytes.data(), numbers.size() * sizeof(double));
  auto next = numbers.begin();
  const auto take = [&](double count) {
    if (!(count >= 0 && count <= double(numbers.end() - next)))
      throw NoAnswer("its result is cut short. Check that the disk is not full.");
    next += std::ptrdiff_t(count);
    return std::vector(next - std::ptrdiff_t(count), next);
  };
  std::vector<Array> arrays;
  while (next != numbers.end()) {
    const std::vector<double> head = take(2);
    const std::vector<double> lengths =
        head[1] < 0 ? take(-head[1]) : std::vector{std::abs(head[0]), head[1]};
    Array& array = arrays.emplace_back();
    if (head[0] == 0 && head[1] < 0) {
      for (const double code : lengths)
        array.unread += code >= ' ' && code <= '~' ? char(code) : '?';
      continue;
    }
    double size = 1;
    for (const double length : lengths) {
      const bool is_count = length >= 0 && length <= double(limits::solver_output_bytes) &&
                            length == std::floor(length);
      size *= is_count ? length : std::nan("");
      if (is_count && length != 1) array.shape.push_back(std::size_t(length));
    }
    array.values = take(size);
    if (head[0] < 0) array.rests = take(size);
    if (size == 0) array.unread = "empty";
  }
  return arrays;
}

}  // namespace

Worker::Worker(const WorkerPlan& plan) : seconds_(plan.seconds) {
  throw_if_stopping();
  const std::filesystem::path& folder = folder_.path();
  for (const auto& [name, text] : plan.files) {
    std::error_code failed;
    std::filesystem::create_directories((folder / name).parent_path(), failed);
    if (failed) folder_.require_room();
    write_scratch(folder / name, text);
  }
  for (const auto& [name, target] : plan.links)
    std::filesystem::create_directory_symlink(target, folder / name);
  const auto opened = [&](const char* name, int flags) {
    return Descriptor(::open((folder / name).c_str(), flags | O_CLOEXEC, 0600));
  };
  for (const char* name : {"requests", "replies"}) ::mkfifo((folder / name).c_str(), 0600);
  folder_.require_room();
  far_ends_.push_back(opened("requests", O_RDONLY | O_NONBLOCK));
  requests_ = opened("requests", O_WRONLY);
  replies_ = opened("replies", O_RDONLY | O_NONBLOCK);
  far_ends_.push_back(opened("replies", O_WRONLY));
  const Descriptor nothing(::open("/dev/null", O_RDWR | O_CLOEXEC));
  const Descriptor errors = opened("stderr", O_WRONLY | O_CREAT | O_APPEND);
  Child::Launch launch{plan.words,
                       {},
                       {nothing.number(), nothing.number(), errors.number()},
                       {"LAYERCHECK_WORKER=" + folder.string()}};
  for (std::string& word : launch.words) boost::replace_all(word, "{folder}", folder.string());
  // Several workers already fill the cores.
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"}) {
    if (std::getenv(name) == nullptr) launch.environment.push_back(name + std::string("=1"));
  }
  std::promise<std::unique_ptr<Child>> started;
  auto child = started.get_future();
  keeper_ = std::thread(
      [launch, started = std::move(started), released = release_.get_future()]() mutable {
        try {
          started.set_value(std::make_unique<Child>(launch));
          released.wait();
        } catch (...) {
          started.set_exception(std::current_exception());
        }
      });
  try {
    child_ = child.get();
  } catch (...) {
    keeper_.join();
    throw;
  }
}

Worker::~Worker() {
  child_.reset();
  release_.set_value();
  keeper_.join();
}

void Worker::await_reply() {
  constexpr int patience = 20;  // milliseconds between looks at the child and at Ctrl-C
  const std::filesystem::path errors = folder_.path() / "stderr";
  const auto started = std::chrono::steady_clock::now();
  char reply = 0;
  while (::read(replies_.number(), &reply, 1) != 1) {
    pollfd waiting{replies_.number(), POLLIN, 0};
    if (::poll(&waiting, 1, patience) > 0) continue;
    throw_if_stopping();
    if (const std::optional<std::string> ending = child_->ending()) {
      folder_.require_room();
      if (std::filesystem::exists(folder_.path() / "error")) return;
      throw NoAnswer(fmt::format("the interpreter {}.{}",
                                 ending->empty() ? "ended without a result" : *ending,
                                 tail_of(errors)));
    }
    const bool flooded = std::filesystem::file_size(errors) > limits::solver_output_bytes;
    if (flooded ||
        std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count() >
            seconds_) {
      throw TimedOut(
          fmt::format("it {}, and was stopped. Look for a hang, or raise --timeout.{}",
                      flooded ? "flooded stderr" : fmt::format("timed out after {:g} s", seconds_),
                      tail_of(errors)));
    }
  }
  ready_ = reply != '!';
}

void Worker::reload() {
  if (::write(requests_.number(), "r", 1) != 1) ready_ = false;
}

std::vector<Array> Worker::call(const std::string& arguments) {
  throw_if_stopping();
  const std::filesystem::path& folder = folder_.path();
  folder_.require_room();  // before this makes room, and hides that another worker had none
  for (const char* name : {"result", "keys", "fields", "listed"})
    std::filesystem::remove(folder / name);
  if (std::exchange(called_, true)) {  // before that, they may tell why it could not start
    std::filesystem::remove(folder / "error");
    std::filesystem::resize_file(folder / "stderr", 0);
  }
  write_scratch(folder / "arguments", arguments);
  ready_ = false;
  if (::write(requests_.number(), ".", 1) != 1)
    throw NoAnswer("the interpreter takes no more calls.");
  await_reply();
  folder_.require_room();
  if (std::filesystem::exists(folder / "error"))
    throw NoAnswer(printable(trim(decode_text(read_bytes(folder / "error", limits::study_bytes)))));
  if (!std::filesystem::exists(folder / "result")) throw NoAnswer("it ended without a result.");
  std::vector<Array> arrays =
      decode_arrays(read_bytes(folder / "result", limits::solver_output_bytes));
  const bool are_variables = std::filesystem::exists(folder / "listed");
  for (Array& array : arrays) array.is_variable = are_variables;
  for (const std::string kind : {"keys", "fields"}) {
    if (!std::filesystem::exists(folder / kind)) continue;
    const std::vector<std::string> names =
        split(read_bytes(folder / kind, limits::study_bytes), '\n');
    for (std::size_t k = 0; k < std::min(names.size(), arrays.size()); ++k) {
      arrays[k].name = names[k];
      arrays[k].has_place = kind == "fields";
    }
  }
  return arrays;
}

}  // namespace layercheck::detail
