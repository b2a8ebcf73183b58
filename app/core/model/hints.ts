/** Hints are stored as bit sets. A hint's position in its list is its bit, so these lists only ever grow at the end. */

export const ALLOCATION_HINTS = [
  'freed',
  'reallocated',
  'ignore',
  'added',
  'removed',
  'equal',
  'nosource',
  'definitely lost',
  'indirectly lost',
  'possibly lost',
  'still reachable',
] as const;
export type AllocationHint = (typeof ALLOCATION_HINTS)[number];

export const FRAME_HINTS = [
  'External Module',
  'Unknown Module',
  'TD32 Symbols',
  'COFF Symbols',
  'PDB Symbols',
  'Export Symbol',
  'DWARF Symbols',
  'MAP Symbols',
  'Inlined',
] as const;
export type FrameHint = (typeof FRAME_HINTS)[number];

function bitsOf<Hint>(all: readonly Hint[], hints: readonly Hint[]): number {
  return hints.reduce((bits: number, hint) => bits | (1 << all.indexOf(hint)), 0);
}

function namesOf<Hint>(all: readonly Hint[], bits: number): Hint[] {
  return all.filter((_, bit) => bits & (1 << bit));
}

export const allocationHintBits = (...hints: AllocationHint[]): number => bitsOf(ALLOCATION_HINTS, hints);
export const allocationHintNames = (bits: number): AllocationHint[] => namesOf(ALLOCATION_HINTS, bits);
export const frameHintBits = (...hints: FrameHint[]): number => bitsOf(FRAME_HINTS, hints);
export const frameHintNames = (bits: number): FrameHint[] => namesOf(FRAME_HINTS, bits);

export const hintListText = (hints: readonly string[]): string => hints.join(', ');

export const CHANGES = ['added', 'removed', 'equal'] as const;
export type Change = (typeof CHANGES)[number];
