function result = layercheck_verify(study, solver, formulas, varargin)
% LAYERCHECK_VERIFY  Verifies a solver, [x, U] = solver(N, eps), on a study file.
%   LAYERCHECK_VERIFY(STUDY, @solver) prints the verdict. The solver's arguments must be named N
%   and like the study's parameters or named functions. RESULT = LAYERCHECK_VERIFY(...) returns the
%   program's JSON as a struct instead; RESULT.verdict is 'pass', 'fail' or 'inconclusive'.
%   Every call starts with the global variables and the path as they are now.
%
%   LAYERCHECK_VERIFY(STUDY, @solver, 'N, 1/eps') gives the arguments as formulas. Further inputs
%   are flags for the program, which is on the PATH or is named by the variable LAYERCHECK.
folder = tempname();
mkdir(folder);
cleanup = onCleanup(@() remove(folder));
text = func2str(solver);
file = '';
if text(1) ~= '@'
  file = file_of(text);
end
[~, name, extension] = fileparts(file);
varargin = cellfun(@char, varargin, 'UniformOutput', false);  % MATLAB's "text" is no char
if nargin < 3 || isempty(char(formulas))
  formulas = signature(text, file);
end
if ~strcmp([name extension], [text '.m']) || ~isempty(who('global'))
  name = 'layercheck_handle';
  file = wrap(solver, folder, name);
end

program = getenv('LAYERCHECK');
if isempty(program)
  program = 'layercheck';
end
interpreter = fullfile(matlabroot(), 'bin', 'matlab');
variable = 'MATLABPATH';
if exist('OCTAVE_VERSION', 'builtin')
  interpreter = fullfile(matlabroot(), 'bin', 'octave-cli');
  variable = 'OCTAVE_PATH';
end
folders = strsplit(path(), pathsep());
own = folders(~strncmp(folders, matlabroot(), numel(matlabroot())));
output = fullfile(folder, 'output');
words = [{'env', [variable '=' strjoin(own, pathsep())], program, 'verify', char(study), ...
          '--function', sprintf('%s:%s(%s)', file, name, char(formulas)), ...
          '--interpreter', interpreter, '-o', output}, varargin];
if nargout > 0
  words = [words, {'--format', 'json'}];
end
words = strrep(words, char(39), char([39 92 39 39]));  % a quote inside quotes, for the shell
[~, messages] = system([sprintf('''%s'' ', words{:}) '2>&1']);
if ~exist(output, 'file')
  error('layercheck:noVerdict', '%s', messages);
elseif nargout > 0
  result = jsondecode(fileread(output));
else
  fprintf('%s', strrep(fileread(output), [fullfile(folder, name) '.m:' name], [text ' with ']));
  if ~isempty(who('global'))
    fprintf('The solver was given these global variables: %s.\n', strjoin(who('global')', ', '));
  end
end
end

function layercheck_file = file_of(layercheck_name)
% `which` finds a variable first, so none here may have a solver's name.
layercheck_file = which(layercheck_name);
if exist(layercheck_name) == 103  % Octave's code for a function that was typed in
  no_file();
end
end

function names = signature(text, file)
pattern = '^@\(([^)]*)\)';
if text(1) ~= '@' && exist(file, 'file') == 2
  pattern = ['^[ \t]*function[^(%]*\<' text '\s*\(([^)]*)\)'];
  text = fileread(file);
end
found = regexp(text, pattern, 'tokens', 'once', 'lineanchors');
if isempty(found)
  no_file();
end
names = regexprep(found{1}, '\.\.\.|\s', '');
end

function no_file()
error('layercheck:arguments', 'The function has no file. Save it as a .m file of its own name.');
end

function layercheck_globals = globals_now()
layercheck_globals = struct();
for layercheck_name = reshape(who('global'), 1, [])
  eval(sprintf('global %s; layercheck_globals.%s = %s;', layercheck_name{[1 1 1]}));
end
end

function file = wrap(solver, folder, name)
% A handle travels in a saved file, with the values that it captured and the global variables.
globals = globals_now();
save(fullfile(folder, 'solver.mat'), 'solver', 'globals');
file = fullfile(folder, [name '.m']);
stream = fopen(file, 'w');
fprintf(stream, '%s\n', ['function varargout = ' name '(varargin)'], ...
        'saved = load(fullfile(fileparts(mfilename(''fullpath'')), ''solver.mat''));', ...
        'restore(saved.globals);', '[varargout{1:nargout}] = saved.solver(varargin{:});', 'end', ...
        'function restore(layercheck_globals)');
for own = reshape(fieldnames(globals), 1, [])
  fprintf(stream, 'global %s; %s = layercheck_globals.%s;\n', own{[1 1 1]});
end
fprintf(stream, 'end\n');
fclose(stream);
end

function remove(folder)
files = dir(folder);
for k = find(~[files.isdir])
  delete(fullfile(folder, files(k).name));
end
rmdir(folder);
end
