#include "matlab.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>

#include "layercheck/internal/process.hpp"
#include "matlab_file.hpp"

namespace layercheck::detail {
namespace {

// The worker finds the interpreter's functions that draw by itself. These it cannot find: they are
// built in, or MATLAB has them and Octave does not.
constexpr const char* unlisted_graphics =
    "VideoWriter addlistener addpoints animatedline axes bar3 cla clc clearpoints clf close "
    "colororder drawnow exportgraphics figure fimplicit fontsize fsurf gca gcf getframe gobjects "
    "heatmap histogram hold home keyboard legend line mesh more nexttile patch pause plot "
    "polarplot print sgtitle subtitle suptitle surf text tiledlayout uiwait waitfor writeVideo "
    "xline xtickangle xtickformat yline ytickformat yyaxis";
// Scripts compute with what these give.
constexpr const char* limit_functions = "axis caxis clim view xlim xticks ylim yticks zlim";

std::string stub(const std::string& name, const std::string& body) {
  return fmt::format("function varargout = {}(varargin)\n{}\nend\n", name, body);
}

void shadow(WorkerPlan& plan, const char* names, const std::string& body) {
  for (const std::string& name : split(names, ' '))
    plan.files["silent/" + name + ".m"] = stub(name, body);
}

std::string all_results(const char* value) {
  return fmt::format("varargout = cell(1, nargout);\nfor k = 1:nargout, varargout{{k}} = {}; end",
                     value);
}

void add_stubs(WorkerPlan& plan) {
  const std::string nothing = all_results("layercheck_nothing()");
  const std::string limits = all_results("[0, 1, 0, 1]");
  plan.files["stub"] = stub("%s", nothing);
  shadow(plan, unlisted_graphics, nothing);
  shadow(plan, limit_functions, limits);
  shadow(plan, "ishandle ishghandle ishold", "varargout = {isequal(varargin, {0})};");
  shadow(plan, "mlock", "");  // which would keep persistent variables from being cleared
  shadow(plan, "input", "varargout = {[]};\nif nargin > 1, varargout = {''}; end");
  // The environment and the root object are no plots. Programs keep data there, beyond our reach.
  const std::string changed = "fclose(fopen([getenv('LAYERCHECK_WORKER') '/changed'], 'w'));\n";
  const auto own = [](const char* name) {
    return fmt::format("[varargout{{1:nargout}}] = builtin('{}', varargin{{:}});\n", name);
  };
  for (const char* name : {"setenv", "putenv"}) shadow(plan, name, changed + own("setenv"));
  const std::string at_root = "\nif nargin > 1 && isequal(varargin{1}, 0)";
  shadow(plan, "get", limits + at_root + "\ntry\n" + own("get") + "catch\nend\nend");
  shadow(plan, "set",
         limits + at_root + " && ~strncmpi(varargin{2}, 'default', 7)\n" + changed + "try\n" +
             own("set") + "catch\nend\nend");
}

void add_copy(WorkerPlan& plan, const MatlabFile& file) {
  const std::filesystem::path path = plan.files.at("file");
  std::string text = file.copy();
  for (const char* own : {"mfilename('fullpath')", "mfilename(\"fullpath\")"})
    boost::replace_all(text, own, "layercheck_setting('fullpath')");
  for (const char* own : {"which(mfilename)", "which(mfilename())"})
    boost::replace_all(text, own, "layercheck_setting('file')");
  plan.files[file.is_function() ? "script/layercheck_function.m" : "script/layercheck_script.m"] =
      text;
  plan.files["fullpath"] = (path.parent_path() / path.stem()).string();
  if (const auto helpers = path.parent_path() / "private"; std::filesystem::is_directory(helpers))
    plan.links["script/private"] = helpers;
}

std::set<std::string> variables_of(const std::string& outputs) {
  std::set<std::string> names;
  for (const Mention& mention : mentions_in(outputs)) names.insert(mention.name);
  return names;
}

void add_script(WorkerPlan& plan, MatlabFile& file, const Call& call, const Interpreted& solver) {
  if (solver.until > 0) file.stop_after(solver.until);
  file.give_inputs(call.keywords(), variables_of(solver.outputs));
  add_copy(plan, file);
  if (file.is_function()) {
    plan.files["variables"] = "first";
    plan.files["script/layercheck_script.m"] = "layercheck_function();\n";
  }
  shadow(plan, "exit quit",
         "if nargin == 0 || isequal(varargin{1}, 0) || ~isnumeric(varargin{1})\n"
         "error('layercheck:exit', 'the script has ended');\nend\n"
         "error('the script exits with status %d', varargin{1});");
}

/// If --outputs may name the function's variables, a copy is called that keeps them.
void show_variables(WorkerPlan& plan, const MatlabFile& file, const std::string& outputs) {
  const std::vector<std::string> listed = split_list(outputs);
  const std::vector<std::string> results = file.results();
  const auto is_variable = [&](const std::string& name) { return file.has_variable(name); };
  const bool are_sure = outputs == "*" || plan.files.at("variables") == "first";
  plan.files["variables"] = "";
  if (listed.empty() || results == listed || std::ranges::count(listed, "_") > 0 ||
      (outputs != "*" && !(are_sure ? std::ranges::any_of(variables_of(outputs), is_variable)
                                    : std::ranges::all_of(listed, is_variable))))
    return;
  // function [U, exact] under 'x, U'
  bool is_moved = false;
  for (std::size_t k = 0; k < results.size(); ++k)
    is_moved = is_moved || (std::ranges::count(listed, results[k]) > 0 &&
                            (k >= listed.size() || listed[k] != results[k]));
  const bool are_results = std::ranges::all_of(
      listed, [&](const std::string& name) { return std::ranges::count(results, name) > 0; });
  if (are_results && results.size() <= listed.size()) return;
  plan.files["variables"] = are_sure || is_moved ? "first" : "second";
  plan.files["function"] = "layercheck_function";
  add_copy(plan, file);
}

}  // namespace

void start_in_matlab(WorkerPlan& plan, const Typed& source, const Call& call,
                     const Interpreted& solver) {
  MatlabFile file(source);
  const std::vector<std::string> inputs = call.keywords();
  const std::string stem = std::filesystem::path(plan.files.at("file")).stem().string();
  plan.files["script/layercheck_script.m"] = "";
  if (call.function.empty()) plan.files["variables"] = "";
  // In private/ they come before the files of the working folder, as local functions do.
  const bool is_private =
      call.function.empty() &&
      !std::filesystem::is_directory(std::filesystem::path(plan.files.at("file")).parent_path() /
                                     "private");
  const std::map<std::string, std::string> locals = file.local_functions();
  for (const auto& [name, text] : locals)
    plan.files[fmt::format("script/{}{}.m", is_private ? "private/" : "", name)] = text;
  if (!call.code.empty()) {
    std::string& script = plan.files["script/layercheck_script.m"];
    for (std::size_t k = 0; k < inputs.size(); ++k)
      script += fmt::format("{} = layercheck_setting('arguments', {}); ", inputs[k], k + 1);
    script += call.code + "\n";
  } else if (call.function.empty()) {
    add_script(plan, file, call, solver);
  } else if ((call.function != stem && !locals.contains(call.function)) || call.is_chain() ||
             std::ranges::count(inputs, "") < std::ssize(inputs)) {
    throw InputError(fmt::format(
        "MATLAB calls the function in {} by the file's name, and its arguments by their places. "
        "Write {}(N, ...), or use --code.",
        source.file, printable(stem)));
  } else if (locals.contains(call.function)) {
    plan.files["variables"] = "";
  } else {
    show_variables(plan, file, solver.outputs);
  }
  add_stubs(plan);
  const std::string program = !solver.interpreter.empty() ? solver.interpreter
                              : is_on_path("matlab")      ? "matlab"
                                                          : "octave-cli";
  const std::string start = "addpath(getenv('LAYERCHECK_WORKER')); layercheck_worker";
  const bool octave =
      lower_case(std::filesystem::path(program).filename().string()).find("octave") !=
      std::string::npos;
  plan.words =
      octave ? std::vector<std::string>{program, "--quiet", "--no-history", "--eval",
                                        "warning('off', 'Octave:shadowed-function'); " + start}
             : std::vector<std::string>{program, "-batch", start};
}

}  // namespace layercheck::detail
