import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { scratchFile } from '../support/files.js';

/** In CI a missing shell fails its tests. */
const has = (shell) => process.env.CI === 'true' || spawnSync(shell, ['--version']).status === 0;
const scriptFor = (shell) => scratchFile(runCli(['completion', shell]).stdout);

/** Shell code that prints what is offered at the end of a line, a word on each line. */
const OFFERS = {
  bash: (line) =>
    `COMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
     _redis_tool redis-tool "\${COMP_WORDS[-1]}" "\${COMP_WORDS[-2]}"; printf '%s\\n' "\${COMPREPLY[@]}"`,
  fish: (line) => `complete -C '${line}' | cut -f 1`,
};

describe.each(Object.entries(OFFERS))('%s', (shell, offers) => {
  test.runIf(has(shell))('completes subcommands, aliases, options and their values', () => {
    const script = scriptFor(shell);
    const complete = (line) =>
      spawnSync(shell, ['-c', `source ${script}; ${offers(`redis-tool ${line}`)}`], { encoding: 'utf8' })
        .stdout.trim()
        .split('\n');
    expect(complete('comp')).toEqual(expect.arrayContaining(['compact', 'completion']));
    expect(complete('compact a.aof --in-p')).toEqual(['--in-place']);
    expect(complete('keys --format js')).toEqual(['json', 'jsonl']);
    expect(complete('completion z')).toEqual(['zsh']);
  });
});

test.runIf(has('zsh'))("zsh is handed each subcommand's options and their values", () => {
  const stubs = 'compdef() {}; _arguments() { print -rl -- $@ }';
  const code = `${stubs}; source ${scriptFor('zsh')}; words=(redis-tool keys -); CURRENT=3; _redis-tool`;
  expect(spawnSync('zsh', ['-fc', code], { encoding: 'utf8' }).stdout).toContain(
    '*--format[how to print]:value:(table json jsonl csv parquet)\n',
  );
});
