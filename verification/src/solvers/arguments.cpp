#include "arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ranges>
#include <regex>

#include "layercheck/internal/code.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/internal/form.hpp"
#include "layercheck/internal/traits.hpp"

namespace layercheck::detail {
namespace {

/// A vectorised callable of x, of t or of both, as `own` is, that computes `f`.
std::string callable(const std::string& name, const Formula& own, const Formula& f,
                     const System& system, Language language) {
  const std::string code = to_code(safe_in_doubles(f, system.left, system.right), language);
  if (system.is_planar()) {
    // Each takes both coordinates, so that it can be replaced by any other.
    const bool of_time = system.evolves() && own.depends_on("t");
    if (language == Language::python)
      return fmt::format("__function__('{}', '{}', '{}')", name, code, of_time ? "xyt" : "xy");
    return fmt::format("(@(x, y, {}) ({}) + zeros(size(x + y{})))", of_time ? "t" : "varargin",
                       code, of_time ? " + t" : "");
  }
  const std::string variables =
      std::string(own.depends_on_x() ? "x" : "") + (own.depends_on("t") ? "t" : "");
  if (language == Language::python)
    return fmt::format("__function__('{}', '{}', '{}')", name, code, variables);
  if (variables == "x") return fmt::format("(@(x, varargin) ({}) + zeros(size(x)))", code);
  if (variables == "xt") return fmt::format("(@(x, t) ({}) + zeros(size(x + t)))", code);
  return fmt::format("(@(varargin) feval(@(t) ({}) + zeros(size(t)), varargin{{end}}))", code);
}

/// Whether a Python file may define the name at its top level.
bool defines(const std::string& source, const std::string& name) {
  return std::ranges::any_of(
      statements_in(source, Language::python), [&](const CodeStatement& one) {
        const std::vector<Mention> words = mentions_in(one.text);
        if (one.word == "import" || one.word == "from")
          return one.text.ends_with('*') || std::ranges::count(words, name, &Mention::name) > 0;
        if (one.start > 0 && source[one.start - 1] != '\n') return false;
        return one.word == "def" || one.word == "class" ? words.size() > 1 && words[1].name == name
                                                        : one.assigns(name);
      });
}

}  // namespace

Call::Call(const Setting& setting, const char* flag)
    : language_(setting.language),
      source_(setting.source),
      scope_{setting.study.rows[0].values, {}},
      functions_(language_ == Language::study ? Bindings{} : setting.study.functions),
      flag_(flag) {
  const Study& study = setting.study;
  for (const std::string& count : traits_of(study.system).counts) {
    scope_.constants[count] = 1;
    whole_.insert(count);
  }
  if (scope_.constants.emplace("parts", 1).second) whole_.insert("parts");
  for (const auto& entry : study.rows[0].values) {
    // A parameter of the equations is a float even where it is 1; an exponent such as k is not.
    const auto whole = [&](const Row& row) {
      return value_of(row.values.at(entry.first)) ==
             std::floor(value_of(row.values.at(entry.first)));
    };
    if (std::ranges::all_of(study.rows, whole) &&
        std::ranges::count(study.columns, entry.first) == 0)
      whole_.insert(entry.first);
  }
}

Call Call::of_script(const std::string& inputs, const Setting& setting) {
  Call call(setting, "--inputs");
  call.add_arguments(inputs, true);
  call.finish(setting.study);
  return call;
}

Call Call::of_code(const std::string& statements, const Setting& setting) {
  Call call(setting, "--code");
  call.code = statements;
  call.refuse_caret(statements);
  std::set<std::string> own;
  for (const CodeStatement& statement : statements_in(statements, setting.language)) {
    for (const Mention& mention :
         mentions_in(statement.assigned.empty() ? statement.text : statement.value)) {
      if (!call.is_of_the_study(mention) || !own.insert(mention.name).second) continue;
      call.add_text(call.keywords_.empty() ? "" : ", ");
      if (setting.language != Language::matlab) call.add_text(mention.name + "=");
      call.keywords_.push_back(mention.name);
      call.add_name(mention);
    }
    own.insert(statement.assigned.begin(), statement.assigned.end());
  }
  call.finish(setting.study);
  return call;
}

Call Call::of_function(const std::string& text, const Setting& setting) {
  Call call(setting, "--function");
  std::size_t done = 0;  // the text before it is in `function`, or in pieces
  for (std::size_t open = 0; open < text.size(); ++open) {
    if (opening_of(text[open]) <= 0) continue;
    const std::size_t close = closing_bracket(text, open);
    if (close == text.size())
      throw error_at({text, "--function"}, open, "this bracket is never closed", "Close it.");
    const std::string inside = text.substr(open + 1, close - open - 1);
    const bool is_last = close + 1 == text.size();
    if (done > 0) {
      call.add_text(text.substr(done, open + 1 - done));
    } else if (is_last || call.takes_values(inside)) {
      if (text[open] != '(')
        throw error_at({text, "--function"}, open,
                       "an index before the first call cannot take the study's values",
                       "Wrap the call in a function.");
      call.function = trim(text.substr(0, open));
      call.is_chain_ = !is_last;
    }
    if (!call.function.empty()) {
      call.add_arguments(inside, is_last);
      done = close;
    }
    open = close;
  }
  if (done + 1 != text.size())
    throw error_at({text, "--function"}, text.size() - 1, "this bracket was never opened",
                   "Remove it.");
  call.finish(setting.study);
  return call;
}

void Call::finish(const Study& study) {
  if (!passed_.empty()) form = study.form_for(passed_, sampled_);
  source_.clear();
}

void Call::add_arguments(const std::string& text, bool is_last) {
  const char* separator = "";
  keywords_.clear();
  for (const std::string& item : split_list(text)) {
    add_text(std::exchange(separator, ", "));
    is_last || takes_values(item) ? add_argument(item) : add_code(item);
  }
}

void Call::add_argument(std::string item) {
  std::string& keyword = keywords_.emplace_back();
  if (const std::size_t equals = item.find_first_of("='\"([{:<>!~");
      equals != std::string::npos && item[equals] == '=' && item[equals + 1] != '=') {
    keyword = trim(item.substr(0, equals));
    item = trim(item.substr(equals + 1));
    if (language_ != Language::matlab) add_text(keyword + "=");
  }
  const bool is_text =
      (item.starts_with('"') || item.starts_with('\'')) && mentions_in(item).empty();
  if (is_text ||
      std::set<std::string>{"True", "False", "None", "true", "false", "[]"}.contains(item))
    return add_text(item);
  const auto before = std::ssize(pieces_);
  try {
    add_formulas(item);
  } catch (const InputError&) {
    if (language_ == Language::study || is_meant_as_formula(item)) throw;
    pieces_.erase(pieces_.begin() + before, pieces_.end());
    add_code(item);
  }
}

void Call::add_formulas(const std::string& item) {
  if (!item.starts_with('[') || !item.ends_with(']'))
    return add_formula(read_formula({item, flag_}, scope_, false));
  const char* separator = "";
  add_text(language_ == Language::python ? "__vector__(" : "[");
  for (const std::string& part : split_list(item.substr(1, item.size() - 2))) {
    add_text(std::exchange(separator, ", "));
    add_formula(read_formula({part, flag_}, scope_, false));
  }
  add_text(language_ == Language::python ? ")" : "]");
}

/// A slip in plain arithmetic is ours to name, before any interpreter starts.
bool Call::is_meant_as_formula(const std::string& item) const {
  const std::vector<Mention> words = mentions_in(item);
  const auto is_foreign = [&](const Mention& word) {
    return functions_.contains(canonical_name(word.name)) ||
           (!is_of_the_study(word) &&
            (word.after.starts_with('(') || word.after.starts_with('.') ||
             (language_ == Language::python && defines(source_, word.name))));
  };
  return item.find_first_of("@[]{}:'\",%\\") == std::string::npos &&
         item.find("//") == std::string::npos && std::ranges::none_of(words, is_foreign) &&
         (words.empty() ||
          !std::ranges::all_of(words, [&](const Mention& word) { return is_of_the_study(word); }));
}

bool Call::is_of_the_study(const Mention& mention) const {
  const std::string name = canonical_name(mention.name);
  return scope_.constants.contains(name) || functions_.contains(name);
}

bool Call::takes_values(const std::string& text) const {
  return without_quoted(text).find('^') != std::string::npos ||
         std::ranges::any_of(mentions_in(text),
                             [&](const Mention& word) { return is_of_the_study(word); });
}

void Call::refuse_caret(const std::string& text) const {
  const std::size_t caret = without_quoted(text).find('^');
  if (language_ == Language::python && caret != std::string::npos)
    throw error_at({text, flag_}, caret, "this is Python, where ^ is no power", "Write **.");
}

void Call::add_code(const std::string& text) {
  refuse_caret(text);
  std::vector<Mention> words = mentions_in(text);
  std::erase_if(words, [&](const Mention& word) { return !is_of_the_study(word); });
  if (language_ == Language::matlab) {
    // MATLAB indexes no bracket, so the values get their names.
    std::map<std::string, Mention> distinct;
    for (const Mention& word : words) distinct.emplace(word.name, word);
    add_text(fmt::format("feval(@({}) {}", fmt::join(std::views::keys(distinct), ", "), text));
    for (const auto& entry : distinct) {
      add_text(", ");
      add_name(entry.second);
    }
    return add_text(")");
  }
  std::size_t done = 0;
  for (const Mention& word : words) {
    add_text(text.substr(done, word.start - done) + "(");
    add_name(word);
    add_text(")");
    done = word.end();
  }
  add_text(text.substr(done));
}

void Call::add_name(const Mention& mention) {
  const std::string name = canonical_name(mention.name);
  if (!functions_.contains(name)) return add_formula(Formula::name(name));
  pieces_.emplace_back(Function{name});
  passed_.insert(name);
  static const std::regex at_one_point(R"(^\([-\d., ]*\))");
  if (!std::regex_search(mention.after, at_one_point)) sampled_.insert(name);
  for (const std::string& parameter : layercheck::names_in(functions_.at(name))) {
    if (scope_.constants.contains(parameter)) used.insert(parameter);
  }
}

void Call::add_formula(Formula formula) {
  used.merge(layercheck::names_in(formula));
  used.erase("pi");
  pieces_.emplace_back(std::move(formula));
}

std::string Call::written_for(const Task& task) const {
  Bindings values{{"N", int(task.N)}, {"M", int(task.M)}, {"parts", int(task.parts)}};
  for (const auto& [name, value] : task.parameters) values[name] = Formula::number(value);

  const auto number = [&](const Formula& f) {
    const double value = value_of(substitute(f, values));
    if (!std::isfinite(value))
      throw NoAnswer(fmt::format("the argument {} is not finite.", to_string(f)));
    const bool whole = value == std::floor(value) && std::abs(value) < 0x1p53 &&
                       std::ranges::includes(whole_, layercheck::names_in(f));
    return whole || language_ == Language::matlab ? fmt::format("{}", value)
                                                  : fmt::format("{:#}", value);
  };

  const Bindings functions = form ? form->functions_in(task.system, values) : Bindings{};
  std::string text;
  for (const auto& piece : pieces_) {
    if (const auto* named = std::get_if<Function>(&piece))
      text += callable(named->name, functions_.at(named->name), functions.at(named->name),
                       task.system, language_);
    if (const auto* own = std::get_if<std::string>(&piece)) text += *own;
    if (const auto* formula = std::get_if<Formula>(&piece)) text += number(*formula);
  }
  return text;
}

}  // namespace layercheck::detail
