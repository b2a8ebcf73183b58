const twoDigits = (value: number): string => String(value).padStart(2, '0');

/** `0:07`, `12:30`, `1:02:03`. */
export function elapsedText(ms: number): string {
  const [hours, minutes] = [Math.floor(ms / 3_600_000), Math.floor(ms / 60_000) % 60];
  return `${hours > 0 ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(Math.floor(ms / 1000) % 60)}`;
}
