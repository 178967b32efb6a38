#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace layercheck::cli {

enum ExitCode : std::uint8_t { done = 0, failed = 1, bad_input = 2, no_answer = 3 };

struct Options {
  std::string command;
  std::vector<std::string> studies;
  std::vector<std::string> settings, at, only, languages;
  std::string format, output, error, method, solver, results, junit, file, action;
  std::string counterexamples;
  std::size_t jobs = 0;
  std::uint64_t seed = 1;
  std::optional<std::size_t> cases;
  double timeout = 120;
  std::optional<int> digits;
  int derivative = 0;
  bool components = false, reduced = false, list = false, self_test = false, no_pdf = false;
  bool verbose = false;
  std::string function, script, inputs, outputs, interpreter, worker, layout, code;
  std::size_t until = 0;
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
