/** All of the IPC. Requests are not among these: they travel as envelopes. */
export const CHANNELS = {
  /** A page has loaded, and counts its call ids from the start again. */
  connect: 'heapsift:connect',
  envelope: 'heapsift:envelope',
  command: 'heapsift:command',
  pickPaths: 'heapsift:pick-paths',
} as const;
