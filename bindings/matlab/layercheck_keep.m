function layercheck_keep()
% Keeps what --outputs lists of the caller's variables, or the error that this gives.
global layercheck_kept
outputs = layercheck_setting('outputs');
kept = struct('names', {{}}, 'values', {{}}, 'failure', []);
names = evalin('caller', 'who');
if strcmp(outputs, '*')
  kept.names = names(~strncmp(names, 'layercheck_', 11))';
  outputs = strjoin(kept.names, ', ');
elseif isempty(outputs)
  present = strsplit(layercheck_setting('coordinates'), ' ');
  present = present(~strcmp(present, 't') | any(strcmp(names, 't')));
  outputs = strjoin([present, {'U'}], ', ');
end
try
  kept.values = evalin('caller', ['{' outputs '}']);
catch failure
  kept.failure = sprintf('%s. Correct --outputs; the variables are %.200s.', failure.message, ...
                         strjoin(names', ', '));
end
layercheck_kept = kept;
end
