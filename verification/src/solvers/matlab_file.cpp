#include "matlab_file.hpp"

#include <fmt/format.h>

#include "layercheck/internal/files.hpp"

namespace layercheck::detail {
namespace {

bool mentions(const std::string& code, const std::string& name) {
  return std::ranges::count(mentions_in(code), name, &Mention::name) > 0;
}

/// As in 1:M, and not as in [16 32] or 2.^(4:8).
bool is_count(const std::string& range) {
  return range.find(':') != std::string::npos && range.find_first_of("[^") == std::string::npos;
}

}  // namespace

MatlabFile::MatlabFile(Typed source)
    : source_(std::move(source)), all_(statements_in(source_.text, Language::matlab)) {}

std::vector<std::string> MatlabFile::arguments() const {
  std::string header = is_function() ? all_[0].text : "";
  if (header.find('(') == std::string::npos) return {};
  header = header.substr(header.find('(') + 1);
  std::vector<std::string> names;
  for (const std::string& item : split_list(header.substr(0, header.rfind(')')))) {
    const std::vector<Mention> words = mentions_in(item.substr(0, item.find('=')));
    names.push_back(words.empty() ? "~" : words.back().name);
  }
  return names;
}

std::vector<std::string> MatlabFile::results() const {
  return is_function() ? all_[0].assigned : std::vector<std::string>{};
}

std::vector<const CodeStatement*> MatlabFile::body() const {
  const auto is_definition = [&](std::size_t k) { return all_[k].word == "function"; };
  std::vector<const CodeStatement*> own;
  for (const CodeStatement& statement : all_) {
    const bool is_own = is_function()
                            ? std::ranges::count_if(statement.blocks, is_definition) == 1 &&
                                  statement.blocks[0] == 0
                            : std::ranges::none_of(statement.blocks, is_definition);
    if (is_own && statement.word != "function" && (until_ == 0 || statement.line <= until_))
      own.push_back(&statement);
  }
  return own;
}

bool MatlabFile::has_variable(const std::string& name) const {
  return std::ranges::count(arguments(), name) > 0 ||
         std::ranges::any_of(body(), [&](const CodeStatement* statement) {
           return statement->assigns(name) || statement->changed == name;
         });
}

std::vector<std::size_t> MatlabFile::loops_around(const CodeStatement& statement) const {
  std::vector<std::size_t> loops = statement.blocks;
  loops.push_back(std::size_t(&statement - all_.data()));
  std::erase_if(loops, [&](std::size_t k) { return !all_[k].is_loop(); });
  return loops;
}

std::string MatlabFile::stop() const {
  return is_function() ? "layercheck_keep(); error('layercheck:exit', 'ended');" : "return;";
}

void MatlabFile::stop_after(std::size_t line) {
  until_ = line;
  if (body().empty())
    throw InputError(
        fmt::format("{} has no statement up to line {}. Correct --until.", source_.file, line));
  after_[std::size_t(body().back() - all_.data())] = "; " + stop();
}

void MatlabFile::give_input(const std::string& name, std::size_t place,
                            std::set<std::size_t>& swept) {
  std::vector<const CodeStatement*> own = body();
  std::erase_if(own, [&](const CodeStatement* statement) { return !statement->assigns(name); });
  if (own.empty())
    throw InputError(fmt::format(
        "{} has no assignment to {}. Correct --inputs; for a function's arguments, use --function.",
        source_.file, name));
  const auto top = std::ranges::find_if(own, [&](const CodeStatement* statement) {
    return !statement->is_loop() && statement->blocks.size() == (is_function() ? 1 : 0);
  });
  const std::string passed = fmt::format("{} = layercheck_setting('arguments', {})", name, place);
  std::vector<const CodeStatement*> given;
  for (const CodeStatement* statement : own) {
    const bool is_top = top != own.end() && statement == *top;
    std::vector<std::size_t> drivers = loops_around(*statement);
    if (statement->is_loop()) {
      // Beside an assignment of its own, `for n = 1:M` counts something else.
      if (top != own.end() && is_count(statement->value)) continue;
      drivers = {drivers.back()};
    } else if (!is_top && mentions(statement->value, name)) {
      // n = 2*n steps through the values, unless this pass has set n already.
      if (drivers.empty() || std::ranges::any_of(given, [&](const CodeStatement* other) {
            return std::ranges::count(loops_around(*other), drivers.back()) > 0;
          }))
        continue;
      drivers = {drivers.back()};
    } else {
      std::erase_if(drivers, [&](std::size_t k) {
        return all_[k].assigned.empty() || !mentions(statement->value, all_[k].assigned[0]);
      });
      const bool stands_for_top =
          top == own.end() && (given.empty() || mentions_in(statement->value).empty());
      if (drivers.empty() && !is_top && !stands_for_top) continue;
    }
    given.push_back(statement);
    swept.insert(drivers.begin(), drivers.end());
    const auto k = std::size_t(statement - all_.data());
    if (statement->is_loop() || statement->assigned.size() > 1) {
      after_[k].insert(0, "; " + passed + ";");
    } else {
      in_place_[k] = passed;
    }
  }
}

void MatlabFile::give_inputs(const std::vector<std::string>& inputs,
                             const std::set<std::string>& outputs) {
  std::set<std::size_t> swept;
  for (std::size_t k = 0; k < inputs.size(); ++k) give_input(inputs[k], k + 1, swept);
  // One pass is enough. What follows it may count on more, so it runs only if it must.
  for (const std::size_t loop : swept) {
    const std::size_t end = all_[loop].closer;
    if (end >= all_.size()) continue;
    const bool later = std::ranges::any_of(body(), [&](const CodeStatement* statement) {
      return statement > &all_[end] && std::ranges::any_of(outputs, [&](const std::string& name) {
               return statement->assigns(name) || statement->changed == name;
             });
    });
    const bool is_last = until_ == 0 && std::ranges::all_of(loops_around(all_[loop]), [&](auto k) {
                           return swept.contains(k);
                         });
    before_[end] = is_last && !later ? stop() : "break;";
    if (all_[loop].word == "parfor") in_place_[loop] = all_[loop].text.substr(3);
  }
}

std::map<std::string, std::string> MatlabFile::local_functions() const {
  std::map<std::string, std::string> files;
  for (const CodeStatement& header : all_) {
    if (is_function() || header.word != "function" || !header.blocks.empty() ||
        header.closer >= all_.size())
      continue;
    const std::string name = header.text.substr(0, header.text.find('('));
    files[mentions_in(name).back().name] =
        std::string(header.line - 1, '\n') +
        source_.text.substr(header.start, all_[header.closer].end - header.start) + "\n";
  }
  return files;
}

std::string MatlabFile::copy() const {
  std::map<std::size_t, std::string> before = before_;
  std::map<std::size_t, std::string> in_place = in_place_;
  if (is_function()) {
    const CodeStatement& header = all_[0];
    const std::size_t open = std::min(header.text.find('('), header.text.size());
    const std::size_t equals = header.text.substr(0, open).find('=');
    in_place[0] = (equals == std::string::npos ? "function" : header.text.substr(0, equals + 1)) +
                  " layercheck_function" + header.text.substr(open);
    for (const CodeStatement* statement : body()) {
      if (statement->word == "return")
        before[std::size_t(statement - all_.data())] += "layercheck_keep();";
    }
    // Without an `end`, a function lasts until the next one.
    const auto next =
        std::ranges::find(all_.begin() + 1, all_.end(), "function", &CodeStatement::word);
    before[header.closer < all_.size() ? header.closer : std::size_t(next - all_.begin())] +=
        "layercheck_keep();";
  }
  const auto lines_of = [](const std::string& text) { return std::ranges::count(text, '\n'); };
  std::string result;
  std::size_t copied = 0;
  const CodeStatement* last = until_ > 0 ? body().back() : nullptr;
  for (std::size_t k = 0; k < all_.size(); ++k) {
    result += source_.text.substr(copied, all_[k].start - copied);
    if (before.contains(k)) result += before[k] + (all_[k].word == "function" ? "\n" : " ");
    const std::string own = source_.text.substr(all_[k].start, all_[k].end - all_[k].start);
    const std::string text = in_place.contains(k) ? in_place[k] : own;
    result += text;
    for (auto breaks = lines_of(own) - lines_of(text); breaks > 0; --breaks) result += " ...\n";
    if (after_.contains(k)) result += after_.at(k);
    copied = all_[k].end;
    // What follows the end of a script need not even parse.
    if (until_ > 0 && !is_function() && &all_[k] == last && all_[k].blocks.empty() &&
        all_[k].closer >= all_.size())
      return result + "\n";
  }
  return result + source_.text.substr(copied) + "\n" + before[all_.size()] + "\n";
}

}  // namespace layercheck::detail
