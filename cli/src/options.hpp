#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace layercheck::cli {

enum ExitCode : std::uint8_t { done = 0, failed = 1, bad_input = 2, no_answer = 3 };

/// One solver's flags, by their names without the dashes.
struct SolverFlags : std::map<std::string, std::string> {
  [[nodiscard]] std::string operator()(const std::string& name) const {
    return contains(name) ? at(name) : "";
  }
};

struct Options {
  std::string command;
  std::string partial;
  std::vector<std::string> studies;
  std::vector<std::string> settings, at, only, languages;
  std::string format, output, error, method, junit, file, action;
  std::string counterexamples;
  std::size_t jobs = 0;
  std::uint64_t seed = 1;
  std::optional<std::size_t> cases;
  double timeout = 120;
  std::optional<int> digits;
  int derivative = 0;
  bool components = false, reduced = false, list = false, self_test = false, no_pdf = false;
  bool verbose = false;
  std::vector<SolverFlags> solvers;
  bool with_built_in = false;
  std::string script, interpreter;  ///< of init
  std::string norm, time;
  bool certify = false;
  std::size_t parts = 0;
  std::vector<std::string> where;
  std::size_t max_N = 0;
  bool no_search = false;
};

/// The options or, after help or a mistake has been printed, the exit code.
std::variant<Options, ExitCode> parse_options(int argc, char** argv, const std::string& version);

ExitCode run(const Options& options);

}  // namespace layercheck::cli
