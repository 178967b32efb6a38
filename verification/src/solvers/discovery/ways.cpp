#include "ways.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <regex>

#include "layercheck/internal/files.hpp"
#include "layercheck/limits.hpp"
#include "solvers/matlab_file.hpp"

namespace layercheck::detail {
namespace {

std::optional<double> plain_number(std::string text) {
  if (!mentions_in(text).empty() || text.find_first_of("[{:'\"") != std::string::npos) return {};
  std::erase(text, '_');
  try {
    return value_of(parse_formula(text));
  } catch (const InputError&) {
    return {};
  }
}

bool takes_a_count(const Way& way) {
  return std::ranges::any_of(way.knobs, [](const Knob& knob) {
    const Hint hint = hint_of(knob.name);
    return hint == Hint::intervals || hint == Hint::step_in_x;
  });
}

/// The variables that are plain numbers, or that have a telling name.
Way as_script(const std::string& path, const std::vector<const CodeStatement*>& body) {
  Way way{path};
  for (const CodeStatement* statement : body) {
    const std::vector<std::string> values = split_list(statement->value);
    for (std::size_t k = 0; k < statement->assigned.size(); ++k) {
      const std::string& name = statement->assigned[k];
      const std::optional<double> value =
          values.size() == statement->assigned.size() ? plain_number(values[k]) : std::nullopt;
      const Hint hint = hint_of(name);
      if (std::ranges::count(way.knobs, name, &Knob::name) == 0 &&
          (value || hint == Hint::intervals || hint == Hint::steps || hint == Hint::eps ||
           hint == Hint::inverse_eps || hint == Hint::second_eps))
        way.knobs.push_back({name, value});
    }
  }
  return way;
}

/// A MATLAB vector is indexed as a function is called, but the argument of a function is no number.
Knob argument(const std::string& name, const std::string& text, bool is_python) {
  Knob knob{name, {}, true};
  for (const Mention& word : mentions_in(text)) {
    if (word.name != name || word.after.size() < 3 || opening_of(word.after[0]) <= 0) continue;
    const bool by_number = std::isdigit(static_cast<unsigned char>(word.after[1])) != 0 &&
                           opening_of(word.after[2]) < 0;
    knob.is_called = knob.is_called || (word.after[0] == '(' && (is_python || !by_number));
    knob.is_pair = knob.is_pair || by_number;
  }
  if (hint_of(name) == Hint::mesh) return {name, {}, true};
  knob.is_pair = knob.is_pair && !knob.is_called;
  return knob;
}

struct Definition {
  std::string owner, name;
  std::vector<Knob> arguments;
};

std::vector<Definition> definitions_in(const std::string& text,
                                       const std::vector<CodeStatement>& all) {
  std::vector<Definition> found;
  std::string owner;
  for (const CodeStatement& one : all) {
    const bool at_top = one.start == 0 || text[one.start - 1] == '\n';
    const std::vector<Mention> words = mentions_in(one.text);
    if (at_top) owner = one.word == "class" && words.size() > 1 ? words[1].name : "";
    const std::size_t open = one.text.find('(');
    if (one.word != "def" || open == std::string::npos || at_top != owner.empty()) continue;
    Definition& definition = found.emplace_back(owner, trim(one.text.substr(3, open - 3)));
    bool is_self = !owner.empty();
    for (const std::string& item :
         split_list(one.text.substr(open + 1, closing_bracket(one.text, open) - open - 1))) {
      const std::string name = trim(item.substr(0, item.find_first_of(":=")));
      const std::size_t equals = item.find('=');
      if (name.empty() || std::exchange(is_self, false) ||
          name.find_first_of("*/#") != std::string::npos)
        continue;
      Knob& knob = definition.arguments.emplace_back(argument(name, text, true));
      knob.is_required = equals == std::string::npos;
      if (!knob.is_required) knob.value = plain_number(item.substr(equals + 1));
    }
  }
  return found;
}

bool solves(const std::string& name) {
  const std::string lower = lower_case(name);
  return std::ranges::any_of(
      std::array{"solv", "run", "integrate", "simulate", "compute"},
      [&](const char* word) { return lower.find(word) != std::string::npos; });
}

/// Its solving method alone, and after the methods that stand before it.
void add_class(const std::string& path, const std::vector<Definition>& all, const Definition& init,
               std::vector<Way>& ways) {
  const auto add = [](Way way, const Definition& method) {
    for (Knob knob : method.arguments) {
      knob.call = way.calls.size();
      way.knobs.push_back(knob);
    }
    way.calls.push_back(method.name);
    return way;
  };
  const Way made{path, {init.owner}, init.arguments};
  Way prepared = made;
  for (const Definition& method : all) {
    if (method.owner != init.owner || method.name.starts_with('_') ||
        method.name.find("plot") != std::string::npos)
      continue;
    const Way alone = add(made, method);
    if (solves(method.name)) {
      ways.push_back(alone);
      if (prepared.calls.size() > 1) ways.push_back(add(prepared, method));
    } else if (std::ranges::count(method.arguments, true, &Knob::is_required) == 0 ||
               takes_a_count({"", {}, method.arguments})) {
      prepared = add(prepared, method);
    }
  }
}

std::string code_of_notebook(const std::string& bytes) {
  const auto notebook = nlohmann::json::parse(bytes, nullptr, false);
  std::string code;
  for (const auto& cell :
       notebook.is_object() ? notebook.value("cells", nlohmann::json()) : nullptr) {
    if (!cell.is_object() || cell.value("cell_type", nlohmann::json()) != "code") continue;
    for (const auto& line : cell.value("source", nlohmann::json()))
      code += line.is_string() ? line.get<std::string>() : "";
    code += '\n';
  }
  return code;
}

std::vector<Way> python_ways(const std::string& path, const std::string& text) {
  const std::vector<CodeStatement> all = statements_in(text, Language::python);
  const std::vector<Definition> definitions = definitions_in(text, all);
  std::vector<Way> ways;
  // The main function tends to come last.
  for (const Definition& one : std::views::reverse(definitions)) {
    if (one.name == "__init__") add_class(path, definitions, one, ways);
    const bool is_aside =
        hint_of(one.name) == Hint::no_solution || one.name.find("plot") != std::string::npos;
    if (one.owner.empty() && !one.arguments.empty() && (!is_aside || solves(one.name)))
      ways.push_back({path, {one.name}, one.arguments});
  }
  std::ranges::stable_partition(ways, [](const Way& way) { return solves(way.calls.back()); });
  const auto others = std::ranges::stable_partition(ways, takes_a_count).begin();
  std::vector<const CodeStatement*> body;
  bool in_definition = false;
  for (const CodeStatement& one : all) {
    if (one.start == 0 || text[one.start - 1] == '\n')
      in_definition =
          one.word == "class" || (one.word == "def" && one.text.find("()") == std::string::npos);
    if (!in_definition) body.push_back(&one);
  }
  if (const Way script = as_script(path, body); !script.knobs.empty()) ways.insert(others, script);
  return ways;
}

}  // namespace

Hint hint_of(const std::string& name) {
  static const std::vector<std::pair<Hint, std::string>> spellings{
      {Hint::intervals,
       " n nx ne nel nelem nelems nelements ncells intervals npoints npts nn nnodes "
       "numpoints numelements numcells "},
      {Hint::steps, " m nt steps nsteps numsteps timesteps ntsteps "},
      {Hint::step_in_x, " h dx deltax "},
      {Hint::step_in_t, " dt deltat "},
      {Hint::eps, " eps ep epsi epsilon epsil eps1 epsilon1 varepsilon ε "},
      {Hint::inverse_eps, " pe peclet re "},
      {Hint::second_eps, " e nu mu d kappa diffusion diffusivity viscosity "},
      {Hint::mesh, " x xi xx xs xh mesh grid nodes xgrid xmesh "},
      {Hint::times, " t tt ts time times tgrid tvec "},
      {Hint::solution, " u y uh yh sol solution phi unum ynum uapprox yapprox w "},
      {Hint::end_time, " tf tend tmax tfinal "},
      {Hint::left_end, " x0 xa xl xmin xleft left t0 "}};
  std::string word = lower_case(name.substr(name.find_last_of(".#'", name.size() - 3) + 1));
  std::erase_if(word, [](char c) { return c == '_' || c == '\'' || c == ']' || c == '#'; });
  if (name == "T") return Hint::end_time;
  for (const auto& [hint, names] : spellings) {
    if (names.find(" " + word + " ") != std::string::npos) return hint;
  }
  if (static const std::regex counts("n[x]?(\\d|s|vals?|values|list|vec)");
      std::regex_match(word, counts))
    return Hint::intervals;
  if (static const std::regex steps("nt\\d"); std::regex_match(word, steps)) return Hint::steps;
  for (const char* part :
       {"exa", "uex", "yex", "true", "ana", "err", "ref", "old", "prev", "rhs", "init"}) {
    if (word.find(part) != std::string::npos && word.find("next") == std::string::npos)
      return Hint::no_solution;
  }
  return Hint::none;
}

Interpreted Way::spelled() const {
  std::vector<std::vector<std::string>> lists(std::max<std::size_t>(calls.size(), 1));
  for (const Knob& knob : knobs) {
    if (!knob.text.empty())
      lists[knob.call].push_back(knob.is_required ? knob.text : knob.name + "=" + knob.text);
  }
  if (calls.empty()) return {.script = file, .inputs = fmt::to_string(fmt::join(lists[0], ", "))};
  std::string text = fmt::format("{}({})", calls[0], fmt::join(lists[0], ", "));
  if (calls.size() == 1) return {.function = file + ":" + text};
  for (std::size_t k = 1; k < calls.size(); ++k)
    text += fmt::format("; {}m.{}({})", k + 1 == calls.size() ? "r = " : "", calls[k],
                        fmt::join(lists[k], ", "));
  return {.code = file + ":m = " + text};
}

std::vector<Way> ways_to_run(const std::string& path) {
  if (!path.ends_with(".py") && !path.ends_with(".m") && !path.ends_with(".ipynb"))
    throw InputError(fmt::format(
        "{} is no .py, .ipynb or .m file. Leave out --for, and use --solver.", printable(path)));
  const std::string text = decode_text(read_bytes(path, limits::solver_output_bytes));
  if (!path.ends_with(".m"))
    return python_ways(path, path.ends_with(".py") ? text : code_of_notebook(text));
  const MatlabFile file({text, printable(path)});
  if (file.arguments().empty()) return {as_script(path, file.body())};
  Way way{path, {std::filesystem::path(path).stem().string()}, {}, file.results()};
  for (const std::string& name : file.arguments()) {
    if (name == "varargin") continue;
    Knob& knob = way.knobs.emplace_back(argument(name, text, false));
    // A function may go on to use the name for a vector of its own.
    if (std::ranges::count(file.body(), name, &CodeStatement::changed) > 0) knob = {name, {}, true};
  }
  return {way};
}

}  // namespace layercheck::detail
