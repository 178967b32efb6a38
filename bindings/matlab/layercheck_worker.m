function layercheck_worker()
% Serves calls of a user's function or script. docs/workers.md describes the protocol.
% The solver may clear every variable and close every file, so nothing is kept across a call.
home = fileparts(layercheck_setting('file'));
addpath(fullfile(getenv('LAYERCHECK_WORKER'), 'silent'));
addpath(home);
listing = dir(fullfile(home, '*.m'));
own = regexprep({listing.name}, '\.m$', '');
while wait_for_request()
  try
    if isempty(layercheck_setting('function'))
      send(run_script());
    else
      send(run_function());
    end
  catch failure
    explain(failure);
  end
  forget(own);
  put('replies', '.', 'uchar');
end
end

function go_on = wait_for_request()
file = fopen(fullfile(getenv('LAYERCHECK_WORKER'), 'requests'), 'r');
go_on = ~isempty(fread(file, 1, 'uchar'));
fclose(file);
end

function put(name, data, type)
file = fopen(fullfile(getenv('LAYERCHECK_WORKER'), name), 'w');
fwrite(file, data, type);
fclose(file);
end

function results = run_function()
name = layercheck_setting('function');
count = str2double(layercheck_setting('count'));
if nargout(name) >= 0
  count = min(count, nargout(name));
else
  count = 2;
end
values = eval(['{' layercheck_setting('arguments') '}']);
results = cell(1, max(count, 1));
[results{:}] = feval(name, values{:});
end

function layercheck_results = run_script()
layercheck_script;
layercheck_results = eval(['{' layercheck_setting('outputs') '}']);
end

function forget(names)
% Persistent and global variables would carry one call's values into the next.
clear('global');
if ~isempty(names)
  clear(names{:});
end
end

function send(results)
data = [];
for k = 1:numel(results)
  value = squeeze(results{k});
  if isnumeric(value) && ndims(value) == 3
    % Values over x, t and the unknowns go as one matrix for each unknown.
    [count, shortest] = min(size(value));
    value = permute(value, [setdiff(1:3, shortest), shortest]);
    for i = 1:count
      data = [data; size(value, 1); size(value, 2); reshape(double(value(:, :, i)).', [], 1)];
    end
  elseif isnumeric(value) && ismatrix(value) && ~any(imag(value(:)))
    data = [data; size(value)'; reshape(full(double(real(value))).', [], 1)];
  else
    data = [data; 0; 0];
  end
end
put('result', data, 'double');
end

function explain(failure)
text = failure.message;
folder = getenv('LAYERCHECK_WORKER');
for k = 1:numel(failure.stack)
  file = strrep(failure.stack(k).file, fullfile(folder, 'layercheck_script.m'), layercheck_setting('file'));
  if ~isempty(file) && ~strncmp(file, folder, numel(folder))
    text = sprintf('%s\n  File "%s", line %d', text, file, failure.stack(k).line);
  end
end
put('error', strrep(text, fullfile(folder, 'layercheck_script.m'), layercheck_setting('file')), 'uchar');
end
