/** Numbers distinct values 0, 1, 2... in order of first sight. */
export class Interner<Value> {
  readonly values: Value[] = [];
  readonly #ids = new Map<Value, number>();

  intern(value: Value): number {
    let id = this.#ids.get(value);
    if (id === undefined) {
      id = this.values.push(value) - 1;
      this.#ids.set(value, id);
    }
    return id;
  }
}
