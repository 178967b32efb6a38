// Reads off a user's solver how to call it.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <map>
#include <regex>

#include "commands.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/limits.hpp"

namespace layercheck::cli {
namespace {

using Names = std::vector<std::string>;

/// What a name usually stands for, or "".
std::string meaning_of(const std::string& name) {
  static const std::map<std::string, Names> spellings{
      {"N", {"n", "nx", "ne", "nel", "nelem", "ncells", "intervals"}},
      {"M", {"m", "nt", "steps", "nsteps"}},
      {"eps", {"eps", "ep", "epsi", "epsilon", "e", "nu", "mu"}},
      {"1/eps", {"pe", "peclet", "re"}},
      {"x", {"x", "xi", "xx", "xs", "mesh", "grid", "nodes"}},
      {"U", {"u", "y", "uh", "u_h", "sol", "solution", "phi"}}};
  for (const auto& [meaning, names] : spellings) {
    if (std::ranges::count(names, detail::lower_case(name)) > 0) return meaning;
  }
  return "";
}

bool is_input(const std::string& meaning) {
  return meaning == "N" || meaning == "M" || meaning.ends_with("eps");
}

/// Group 1 of each match.
Names matches(const std::string& text, const char* pattern) {
  const std::regex expression(pattern);
  Names found;
  for (auto match = std::sregex_iterator(text.begin(), text.end(), expression);
       match != std::sregex_iterator(); ++match)
    found.push_back((*match)[1]);
  return found;
}

/// The call of a function with these parameters. Among several functions, it is "" unless one of
/// them looks like N.
std::string call_of(const std::string& name, const std::string& parameters, bool among_several) {
  Names arguments;
  bool takes_N = false;
  for (const std::string& parameter :
       matches(parameters, R"((\w[^,\[(]*(?:[\[(][^\])]*[\])][^,]*)?))")) {
    const std::string own = matches(parameter, R"((\w+))").at(0);
    const std::string meaning = meaning_of(own);
    takes_N = takes_N || meaning == "N";
    const bool optional = parameter.find('=') != std::string::npos;
    if (is_input(meaning) || !optional)
      arguments.push_back((optional ? own + "=" : "") + (is_input(meaning) ? meaning : "?"));
  }
  return takes_N || (!among_several && !arguments.empty())
             ? fmt::format("{}({})", name, fmt::join(arguments, ", "))
             : "";
}

std::string function_flags(const std::string& path, const std::string& text) {
  const bool python = path.ends_with(".py");
  const std::regex header(
      python ? R"(\ndef ()(\w+)\(([^)]{0,500})\))"
             : R"(\n\s{0,20}function\b(?:([^=\n]{1,200})=\s*(\w+)\s*\(([^)]{0,500})\))?)");
  std::string flags;
  // In Python the main function tends to come last, and in MATLAB only the first can be called.
  for (auto match = std::sregex_iterator(text.begin(), text.end(), header);
       match != std::sregex_iterator(); ++match) {
    const std::string call =
        call_of(python ? (*match)[2].str() : std::filesystem::path(path).stem().string(),
                (*match)[3], python);
    if (!call.empty()) flags = "--function " + detail::shell_word(path + ":" + call);
    if (python) continue;
    Names results = matches((*match)[1], R"((\w+))");
    std::ranges::transform(results, results.begin(), [](const std::string& name) {
      return meaning_of(name) == "x" || meaning_of(name) == "U" ? meaning_of(name) : "_";
    });
    const bool usual =
        results.size() < 2 ||
        (results[0] == "x" && (results[1] == "U" || std::ranges::count(results, "U") == 0));
    if (!flags.empty() && !usual && std::ranges::count(results, "x") == 1 &&
        std::ranges::count(results, "U") > 0)
      flags += fmt::format(" --outputs '{}'", fmt::join(results, ", "));
    break;
  }
  return flags;
}

/// A MATLAB script may define functions too, but does not begin with one.
bool is_function_file(const std::string& text) {
  bool commented = false;
  for (const std::string& untrimmed : detail::split(text, '\n')) {
    const std::string line = detail::trim(untrimmed);
    commented = line == "%{" || (commented && line != "%}");
    if (!commented && !line.empty() && line[0] != '%' && line[0] != '#')
      return std::regex_search(line.substr(0, 9), std::regex(R"(^function\b)"));
  }
  return false;
}

std::string script_flags(const std::string& path, const std::string& text) {
  std::map<std::string, std::string> names{{"N", "?"}, {"eps", "?"}, {"x", "?"}, {"U", "?"}};
  std::string parameter = "eps";
  for (const std::string& name : matches(text, R"((?:\n|; ?)(\w{1,60}) {0,20}=[^=])")) {
    const std::string meaning = meaning_of(name);
    const std::string role = meaning == "1/eps" ? "eps" : meaning;
    if (role.empty() || names[role] != "?") continue;
    names[role] = name;
    if (role == "eps") parameter = meaning;
  }
  return fmt::format("--script {} --inputs '{}=N, {}={}' --outputs '{}, {}'",
                     detail::shell_word(path), names["N"], names["eps"], parameter, names["x"],
                     names["U"]);
}

}  // namespace

std::string flags_for_solver(const std::string& path) {
  if (!path.ends_with(".py") && !path.ends_with(".m"))
    throw InputError(
        fmt::format("{} is neither a .py nor a .m file. Leave out --for, and use --solver.",
                    detail::printable(path)));
  const std::string text =
      "\n" + detail::decode_text(detail::read_bytes(path, limits::study_bytes));
  const bool python = path.ends_with(".py");
  if (!python && !is_function_file(text)) return script_flags(path, text);
  if (std::string flags = function_flags(path, text); !flags.empty()) return flags;
  if (python) return script_flags(path, text);
  throw InputError(fmt::format(
      "the function in {} takes no arguments or returns nothing. Begin it like \"function [x, U] = "
      "{}(N, eps)\", or make it a script.",
      detail::printable(path), detail::printable(std::filesystem::path(path).stem().string())));
}

}  // namespace layercheck::cli
