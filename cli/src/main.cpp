#include <fcntl.h>

#include <atomic>
#include <csignal>

#include "layercheck/detail/platform.hpp"
#include "layercheck/internal/process.hpp"
#include "layercheck/outside.hpp"
#include "layercheck/writers.hpp"
#include "news.hpp"
#include "options.hpp"
#include "terminal.hpp"

namespace {

std::atomic<int> pending_signal = 0;

void die_of(int signal) {
  layercheck::cli::write_news();
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// With children running, the stack unwinds first, which ends them and removes their files.
extern "C" void on_signal(int signal) {
  pending_signal = signal;
  if (!layercheck::stop_children()) die_of(signal);
}

layercheck::cli::ExitCode run_reporting_errors(int argc, char** argv) {
  using namespace layercheck;
  const auto report = [](const std::string& message, cli::ExitCode code) {
    cli::note("layercheck: " + message);
    return code;
  };
  try {
    const auto parsed = cli::parse_options(argc, argv, version());
    const auto* options = std::get_if<cli::Options>(&parsed);
    return options != nullptr ? cli::run(*options) : std::get<cli::ExitCode>(parsed);
  } catch (const InputError& error) {
    return report(error.what(), cli::bad_input);
  } catch (const WrongAnswer& error) {
    return report(error.what(), cli::failed);
  } catch (const detail::Interrupted&) {
    return report("interrupted.", cli::no_answer);
  } catch (const std::bad_alloc&) {
    return report("out of memory. Use a smaller N, or fewer --jobs if there are several.",
                  cli::no_answer);
  } catch (const std::exception& error) {
    return report(error.what(), cli::no_answer);
  }
}

}  // namespace

int main(int argc, char** argv) {
  // A closed pipe or a full quota should come back as an error that can be explained.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, on_signal);
  if (std::signal(SIGHUP, on_signal) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);  // under nohup
  // A closed standard stream would lend its number to the next file. Writing to it still fails.
  for (int stream = 0; stream < 3; ++stream) {
    if (::fcntl(stream, F_GETFD) < 0) ::open("/dev/null", O_RDONLY);
  }
  layercheck::detail::platform::keep_freed_memory();
  const int code = run_reporting_errors(argc, argv);
  if (pending_signal != 0) die_of(pending_signal);
  return code;
}
