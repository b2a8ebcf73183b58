import { GrowingArray } from '../core/collections/growing-array.ts';
import { Interner } from '../core/collections/interner.ts';
import { PairTable } from '../core/collections/pair-table.ts';
import type { ModuleInfo } from '../core/model/capture.ts';
import { baseName, toHex, type Frame } from '../core/model/frame.ts';
import { allocationHintBits, frameHintBits } from '../core/model/hints.ts';
import type { Traits } from '../core/model/rows.ts';
import { StackBuilder } from '../core/model/stack-builder.ts';
import { EMPTY_STACK, type FrameId, type StackId } from '../core/model/stack-table.ts';
import { demangle } from '../importers/demangle.ts';
import { LIBRARY_NAME } from './library.ts';
import { checkRecord, FLAGS, TYPES, type Fields } from './protocol.ts';

const NO_FRAME: Frame = {
  module: null,
  moduleOffset: null,
  address: null,
  symbol: null,
  mangled: null,
  symbolOffset: null,
  file: null,
  line: null,
  hints: 0,
};
/** Below this an arena is a number of the recorder's. From here on it is an address, in units of 64 MiB. */
const [FIRST_ARENA_ADDRESS, ARENA_BYTES] = [3, 2 ** 26];

const OWN_CODE = -1 as FrameId;

interface Module extends ModuleInfo {
  start: number;
  end: number;
  bias: number;
}

/** The stacks and traits that one process has described. Frames have no names yet. */
export class Origins {
  readonly modules: Module[] = [];
  readonly stacks = new StackBuilder();
  readonly threadNames = new Map<number, string>();
  /** By origin. */
  readonly stack = new GrowingArray(Uint32Array);
  readonly traits = new GrowingArray(Uint32Array);
  /** By traits. */
  readonly isHandle: boolean[] = [];
  readonly #addresses = new PairTable();
  readonly #traitKeys = new Interner<string>();
  readonly #codeAddresses = new PairTable();
  /** By code address; `OWN_CODE` for the recorder's. */
  readonly #frames: FrameId[] = [];
  readonly #hooks = new Map<string, FrameId>();

  addModule(fields: Fields): void {
    this.modules.push({
      start: fields.word(0),
      end: fields.word(1),
      bias: fields.word(2),
      buildId: fields.hex(4, fields.word(3)) || null,
      path: fields.text(8),
      offsets: 'image',
      returnAddresses: true,
    });
  }

  add(fields: Fields): void {
    const { halves } = fields;
    const depth = fields.word(5);
    checkRecord(depth >= 0 && 6 + depth <= fields.words && fields.word(1) in TYPES);
    let stack: StackId = EMPTY_STACK;
    for (let at = 5 + depth; at > 5; at--) {
      const code = this.#codeAddresses.intern(halves[2 * at]!, halves[2 * at + 1]!);
      const frame = (this.#frames[code] ??= this.#frameAt(fields.word(at)));
      if (frame !== OWN_CODE) stack = this.stacks.call(stack, frame);
    }
    const origin = this.#addresses.intern(halves[0]!, halves[1]!);
    if (origin === this.stack.length) for (const column of [this.stack, this.traits]) column.push(0);
    this.stack.items[origin] = this.stacks.call(stack, this.#hookFrame(fields.text(6 + depth)));
    this.traits.items[origin] = this.#traitKeys.intern([1, 2, 3, 4].map((at) => fields.word(at)).join());
    this.isHandle[this.traits.items[origin]] = TYPES[fields.word(1)]!.startsWith('Handle');
  }

  /** The origin whose address is that word. */
  find({ halves }: Fields, word: number): number {
    const origin = this.#addresses.find(halves[2 * word]!, halves[2 * word + 1]!);
    checkRecord(origin >= 0);
    return origin;
  }

  traitsOf(id: number): Traits {
    const [type, flags, thread, arena] = this.#traitKeys.values[id]!.split(',').map(Number) as [
      number,
      number,
      number,
      number,
    ];
    return {
      type: TYPES[type]!,
      isHandle: this.isHandle[id]!,
      detail: null,
      thread,
      threadName: this.threadNames.get(thread) ?? null,
      heap: arena === 0 ? null : toHex(arena < FIRST_ARENA_ADDRESS ? arena : arena * ARENA_BYTES),
      hints:
        (flags & FLAGS.reallocated && allocationHintBits('reallocated')) |
        (flags & FLAGS.ignored && allocationHintBits('ignore')),
      hasId: false,
      hasValue: false,
    };
  }

  #frameAt(address: number): FrameId {
    const module = this.modules.findLast(({ start, end }) => start < address && address <= end);
    const place = module
      ? { module: module.path, moduleOffset: toHex(address - module.bias) }
      : { hints: frameHintBits('Unknown Module') };
    const isOwn = address <= 0 || (module && baseName(module.path) === LIBRARY_NAME);
    return isOwn ? OWN_CODE : this.stacks.frame({ ...NO_FRAME, ...place, address: toHex(address) });
  }

  /** Without an offset or a folder, so that a Call Stack Hash does not depend on how the recorder was compiled. */
  #hookFrame(name: string): FrameId {
    let frame = this.#hooks.get(name);
    if (frame !== undefined) return frame;
    const symbol = demangle(name);
    const names = { symbol, mangled: symbol === name ? null : name };
    frame = this.stacks.frame({ ...NO_FRAME, ...names, module: LIBRARY_NAME, hints: frameHintBits('External Module') });
    this.#hooks.set(name, frame);
    return frame;
  }
}
