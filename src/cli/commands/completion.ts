import { Argument, type Command } from 'commander';
import { bashScript } from '../completion/bash.js';
import { fishScript } from '../completion/fish.js';
import { outline } from '../completion/outline.js';
import { zshScript } from '../completion/zsh.js';
import { print } from '../output/stdout.js';
import { addExamples } from '../shared-options.js';

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript } as const;

function run(shell: keyof typeof SCRIPTS, _flags: object, self: Command): void {
  for (const line of SCRIPTS[shell](outline(self.parent as Command))) print(line);
}

export function define(command: Command): void {
  command
    .description('Print a script that completes subcommands, options and their values in a shell.')
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .action(run);
  addExamples(
    command,
    'completion bash > ~/.local/share/bash-completion/completions/redis-tool',
    'completion zsh > "$fpath[1]/_redis-tool"',
    'completion fish > ~/.config/fish/completions/redis-tool.fish',
  );
}
