import { parseByteCount, type Setting, SettingError, UNITS } from '../../model/settings.js';

function wordsOf(text: string): string[] {
  return text.split(' ').filter((word) => word !== '');
}

export function yesOrNo(initial: boolean): Setting<boolean> {
  return {
    initial,
    parse(text: string): boolean {
      if (!/^(yes|no)$/i.test(text)) throw new SettingError("argument must be 'yes' or 'no'");
      return text.toLowerCase() === 'yes';
    },
    format: (value) => (value ? 'yes' : 'no'),
  };
}

/** A switch whose default depends on the release. It is undefined until that is known, unless the user has set it. */
export const BY_RELEASE: Setting<boolean | undefined> = { ...yesOrNo(false), initial: undefined };

export function powerOfTwo(setting: Setting<number>, name: string): Setting<number> {
  return {
    ...setting,
    parse(text, current): number {
      const value = setting.parse(text, current);
      if ((value & (value - 1)) !== 0) throw new SettingError(`${name} must be a power of two`);
      return value;
    },
  };
}

export function oneOf<const T extends string>(choices: readonly T[], initial: NoInfer<T>): Setting<T> {
  return {
    initial,
    parse(text: string): T {
      const choice = choices.find((candidate) => candidate === text.toLowerCase());
      if (choice === undefined) {
        throw new SettingError(`argument(s) must be one of the following: ${choices.join(', ')}`);
      }
      return choice;
    },
    format: String,
  };
}

export function anyText(initial: string): Setting<string> {
  return { initial, parse: String, format: String };
}

/** A name that cannot lead out of its directory. */
export function fileName(initial: string): Setting<string> {
  return {
    initial,
    parse(text: string): string {
      if (/^\.{0,2}$|[/\\\0]/.test(text)) throw new SettingError("it can't be a path, just a filename");
      return text;
    },
    format: String,
  };
}

export interface SavePoint {
  seconds: number;
  changes: number;
}

export const SAVE_POINTS: Setting<readonly SavePoint[]> = {
  initial: [],
  parse(text: string): SavePoint[] {
    if (!/^( *[1-9]\d* +\d+\b)* *$/.test(text)) throw new SettingError('Invalid save parameters');
    return [...text.matchAll(/(\d+) +(\d+)/g)].map((match) => ({
      seconds: Number(match[1]),
      changes: Number(match[2]),
    }));
  },
  format: (points) => points.map(({ seconds, changes }) => `${seconds} ${changes}`).join(' '),
};

/** A client goes once its unsent replies pass `hard`, or stay above `soft` for `seconds`. 0 is no limit. */
export interface OutputLimit {
  hard: number;
  soft: number;
  seconds: number;
}
type OutputLimits = Readonly<Record<'normal' | 'slave' | 'pubsub', OutputLimit>>;

export const OUTPUT_LIMITS: Setting<OutputLimits> = {
  initial: {
    normal: { hard: UNITS.gb, soft: 0, seconds: 0 },
    slave: { hard: 256 * UNITS.mb, soft: 64 * UNITS.mb, seconds: 60 },
    pubsub: { hard: 32 * UNITS.mb, soft: 8 * UNITS.mb, seconds: 60 },
  },
  parse(text: string, current: OutputLimits): OutputLimits {
    const words = wordsOf(text.toLowerCase().replaceAll('replica', 'slave'));
    if (words.length % 4 !== 0) throw new SettingError('Wrong number of arguments in buffer limit configuration.');
    let limits = current;
    for (let at = 0; at < words.length; at += 4) {
      if (!Object.hasOwn(current, words[at])) {
        throw new SettingError('Invalid client class specified in buffer limit configuration.');
      }
      const [hard, soft, seconds] = words.slice(at + 1, at + 4).map(parseByteCount);
      limits = { ...limits, [words[at]]: { hard, soft, seconds } };
    }
    return limits;
  },
  format: (limits) =>
    Object.entries(limits)
      .map(([name, { hard, soft, seconds }]) => `${name} ${hard} ${soft} ${seconds}`)
      .join(' '),
};

/** The classes that `A` stands for. */
const COMMON_EVENTS = 'g$lshzxetd';

/** Kept as its letters, in a fixed order and with `A` spelled out. */
export const EVENT_LETTERS: Setting<string> = {
  initial: '',
  parse(text: string): string {
    const given = text.replaceAll('A', `${COMMON_EVENTS}a`);
    const known = [...`${COMMON_EVENTS}anocKEmSTIV`];
    if ([...given].some((letter) => !known.includes(letter))) {
      throw new SettingError("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
    }
    return known.filter((letter) => given.includes(letter)).join('');
  },
  format: (letters) => letters.replace(COMMON_EVENTS, 'A').replace('Aa', 'A'),
};
