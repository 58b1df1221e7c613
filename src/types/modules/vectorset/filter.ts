// The expressions of VSIM's FILTER, such as `.year >= 1980 and .genre in ["action", "drama"]`. All text is latin1.

import { parseDouble } from '../../../base/numbers/doubles.js';
import { Slice } from '../../../base/slice.js';
import { isObject } from '../../../encoding/json/fields.js';
import { CommandError } from '../../../engine/command-error.js';

/** Whether an element with these attributes matches. */
export type Filter = (attributes: string) => boolean;

/** A truth value is the number 1 or 0. */
type Operand = number | string | null | readonly Operand[];

interface Operator {
  precedence: number;
  /** An operator that takes one operand gets it as the second. */
  apply(a: Operand, b: Operand): number | boolean;
}

type Step = { literal: Operand } | { field: string } | Operator;

function toNumber(operand: Operand): number {
  if (typeof operand === 'string') return parseDouble(Slice.of(operand.trimStart())) || 0;
  return typeof operand === 'number' ? operand : 0;
}

const isTrue = (operand: Operand): boolean => operand !== 0 && operand !== '' && operand !== null;

function areEqual(a: Operand, b: Operand): boolean {
  const areAlike = a === null || b === null || (typeof a === 'string' && typeof b === 'string');
  return areAlike ? a === b : toNumber(a) === toNumber(b);
}

function isIn(a: Operand, b: Operand): boolean {
  if (typeof b === 'string') return typeof a === 'string' && b.includes(a);
  return Array.isArray(b) && b.some((item) => areEqual(a, item));
}

function numeric(precedence: number, apply: (a: number, b: number) => number | boolean): Operator {
  return { precedence, apply: (a, b) => apply(toNumber(a), toNumber(b)) };
}

const NOT: Operator = { precedence: 6, apply: (_, operand) => !isTrue(operand) };
const POWER = numeric(5, (a, b) => a ** b);
const AND: Operator = { precedence: 1, apply: (a, b) => isTrue(a) && isTrue(b) };
const OR: Operator = { precedence: 0, apply: (a, b) => isTrue(a) || isTrue(b) };

const OPERATORS: Readonly<Record<string, Operator>> = {
  '!': NOT,
  not: NOT,
  '**': POWER,
  '*': numeric(4, (a, b) => a * b),
  '/': numeric(4, (a, b) => a / b),
  '%': numeric(4, (a, b) => a % b),
  '+': numeric(3, (a, b) => a + b),
  '-': numeric(3, (a, b) => a - b),
  '>': numeric(2, (a, b) => a > b),
  '>=': numeric(2, (a, b) => a >= b),
  '<': numeric(2, (a, b) => a < b),
  '<=': numeric(2, (a, b) => a <= b),
  '==': { precedence: 2, apply: areEqual },
  '!=': { precedence: 2, apply: (a, b) => !areEqual(a, b) },
  in: { precedence: 2, apply: isIn },
  and: AND,
  '&&': AND,
  or: OR,
  '||': OR,
};

const TOKEN = {
  space: /[\t-\r ]*/y,
  number: /-?\d[\d.eE]*/y,
  /** A backslash hides a quote from the scanner, but stays in the text. */
  string: /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/sy,
  field: /\.[\w-]+/y,
  null: /null/y,
  operator: /[()]|\*\*|[<>=!]=|&&|\|\||not|and|or|in|[-+*/%<>!]/y,
  listStart: /\[/y,
  listEnd: /]/y,
  comma: /,/y,
} as const;

const syntaxError = (near: string): CommandError =>
  new CommandError(`ERR syntax error in FILTER expression near: ${near}`);

class Scanner {
  private at = 0;

  constructor(private readonly text: string) {}

  get isAtEnd(): boolean {
    this.match(TOKEN.space);
    return this.at === this.text.length;
  }

  take(token: keyof typeof TOKEN): string | undefined {
    return this.isAtEnd ? undefined : this.match(TOKEN[token]);
  }

  /** A number or a string. */
  takeScalar(): number | string | undefined {
    const digits = this.take('number');
    if (digits === undefined) return this.take('string')?.slice(1, -1);
    if (Number.isNaN(Number(digits))) throw this.error();
    return Number(digits);
  }

  takeOperand(): Step | undefined {
    const field = this.take('field');
    if (field) return { field: field.slice(1) };
    const literal = this.take('null') ? null : this.take('listStart') ? this.restOfList() : this.takeScalar();
    return literal === undefined ? undefined : { literal };
  }

  /** Consumes a minus that must be an operator. */
  takeMinus(): string | undefined {
    return !this.isAtEnd && this.text[this.at] === '-' ? this.take('operator') : undefined;
  }

  error(): CommandError {
    return syntaxError(this.text.slice(this.at) || this.text);
  }

  private restOfList(): Operand[] {
    const items: Operand[] = [];
    while (!this.take('listEnd')) {
      const item = this.takeScalar();
      if (item === undefined) throw this.error();
      items.push(item);
      if (this.take('listEnd')) break;
      if (!this.take('comma')) throw this.error();
    }
    return items;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }
}

/** The expression in postfix order, by the shunting-yard algorithm, so that no nesting can overflow the stack. */
function parse(text: string): Step[] {
  const scanner = new Scanner(text);
  const steps: Step[] = [];
  const waiting: (Operator | '(')[] = [];
  let operands = 0;
  /** Emits the waiting operators that bind at least so tightly, back to the last parenthesis. */
  const emit = (precedence: number): void => {
    for (let top = waiting.at(-1); top && top !== '(' && top.precedence >= precedence; top = waiting.at(-1)) {
      if (top !== NOT) operands--;
      if (operands < 1) throw syntaxError(text);
      steps.push(waiting.pop() as Operator);
    }
  };
  for (let followsOperand = false; !scanner.isAtEnd; ) {
    const minus: string | undefined = followsOperand ? scanner.takeMinus() : undefined;
    const operand: Step | undefined = minus ? undefined : scanner.takeOperand();
    const symbol: string | undefined = operand ? undefined : (minus ?? scanner.take('operator'));
    followsOperand = operand !== undefined || symbol === ')';
    if (operand) {
      steps.push(operand);
      operands++;
    } else if (symbol === undefined) throw scanner.error();
    else if (symbol === '(') waiting.push(symbol);
    else if (symbol === ')') {
      emit(0);
      if (!waiting.pop()) throw syntaxError(text);
    } else {
      const operator = OPERATORS[symbol];
      emit(operator.precedence + Number(operator === POWER));
      waiting.push(operator);
    }
  }
  emit(0);
  if (waiting.length > 0 || operands !== 1) throw syntaxError(text);
  return steps;
}

/** Undefined for what an expression cannot use, such as an object. A list within a list is only ever taken as 0. */
function operandOf(json: unknown, isItem = false): Operand | undefined {
  if (typeof json === 'boolean') return Number(json);
  if (!Array.isArray(json)) return isObject(json) ? undefined : (json as Operand | undefined);
  const items = isItem ? [] : json.map((item) => operandOf(item, true));
  return items.includes(undefined) ? undefined : (items as Operand[]);
}

/** Of the escapes, a server knows only these five, and drops the backslash of any other. */
function parseAttributes(attributes: string): unknown {
  try {
    return JSON.parse(attributes.replace(/(\\[nrt"\\])|\\/g, '$1'));
  } catch {
    return undefined;
  }
}

/** An element does not match if it has no attributes, or lacks any field that the expression names. */
export function compileFilter(text: string): Filter {
  const steps = parse(text);
  return (attributes) => {
    if (attributes === '') return false;
    const fields = parseAttributes(attributes);
    const stack: Operand[] = [];
    for (const step of steps) {
      if ('literal' in step) stack.push(step.literal);
      else if ('field' in step) {
        const operand =
          isObject(fields) && Object.hasOwn(fields, step.field) ? operandOf(fields[step.field]) : undefined;
        if (operand === undefined) return false;
        stack.push(operand);
      } else {
        const b = stack.pop() as Operand;
        stack.push(Number(step.apply(step === NOT ? null : (stack.pop() as Operand), b)));
      }
    }
    return isTrue(stack[0]);
  };
}
