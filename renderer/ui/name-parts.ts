/** In `shop (12) → shop.zst · end`, the short parts that tell one tab from the next. */
const TELLING_PART = /( · [^·→]{1,12} → [^·→]{1,12}$|(?: ?\(\d+\)| · [^·→]{1,12})(?: → |$)| → )/;
const SAME_PROGRAM_TWICE = /^((.+) \(\d+\).* → )\2 (?=\(\d+\))/;

/** A view's name in pieces. Those at even places may be cut short. Two runs of one program name it once. */
export const nameParts = (name: string): string[] => name.replace(SAME_PROGRAM_TWICE, '$1').split(TELLING_PART);
