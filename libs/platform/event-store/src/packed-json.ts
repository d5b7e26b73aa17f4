// A compact form of JSON that loses nothing. Logs are stored in it, so no tag or key may ever change.

/** A byte below `SHORT_TEXT` is that whole number. One below `NULL` starts ASCII text, and gives its length. */
const SHORT_TEXT = 160;
const NULL = 224;
const FALSE = 225;
const TRUE = 226;
const WHOLE_NUMBER = 227;
const FLOAT = 228;
const LIST = 229;
/** Whole numbers in rising order, each as its distance from the one before. */
const RISING_LIST = 230;
/** An object whose keys are all in `KEYS`: a bit for each key that it has, and then their values. */
const OBJECT = 231;
/** Any other value, as JSON text. */
const JSON_TEXT = 232;

/** Each group of seven takes a byte of an object's bits, so the commonest come first. A new key goes at the end. */
const KEYS = [
  ...['position', 'itemId', 'score', 'seconds', 'theta', 'se', 'atBound'],
  ...['segment', 'unit', 'shadowTest', 'path', 'stimulusId', 'estimate', 'programVersion'],
  ...['eligibilityVersion', 'quarantineVersion', 'timing', 'kept', 'rejected', 'handed', 'plan'],
  ...['stage', 'route', 'held', 'posteriorsVersion', 'ineligible', 'excluded', 'seen'],
  ...['exposure', 'answers', 'finalSegment', 'given', 'option', 'scoredByKey', 'keyScore'],
];
const BIT_OF_KEY = new Map(KEYS.map((key, k) => [key, 2 ** k]));

const IS_SHORT_TEXT = new RegExp(`^[ -~]{0,${NULL - SHORT_TEXT - 1}}$`);

/** The values, one after another. As in JSON, a key whose value is undefined is left out. */
export function pack(values: readonly unknown[]): Buffer {
  const bytes: number[] = [];
  for (const value of values) write(bytes, value);
  return Buffer.from(bytes);
}

function isWholeNumber(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

const float = Buffer.alloc(8);

function write(bytes: number[], value: unknown): void {
  if (value === null || value === undefined) bytes.push(NULL);
  else if (typeof value === 'boolean') bytes.push(value ? TRUE : FALSE);
  else if (isWholeNumber(value)) {
    if (value < SHORT_TEXT) bytes.push(value);
    else writeVarint(bytes, value, WHOLE_NUMBER);
  } else if (typeof value === 'number' && Number.isFinite(value)) {
    float.writeDoubleLE(value);
    bytes.push(FLOAT);
    for (let k = 0; k < float.length; k++) bytes.push(float[k]);
  } else if (typeof value === 'string' && IS_SHORT_TEXT.test(value)) {
    bytes.push(SHORT_TEXT + value.length);
    for (let k = 0; k < value.length; k++) bytes.push(value.charCodeAt(k));
  } else if (Array.isArray(value)) writeList(bytes, value);
  else if (typeof value === 'object') writeObject(bytes, value as Record<string, unknown>);
  else writeJson(bytes, value);
}

function writeList(bytes: number[], list: readonly unknown[]): void {
  if (list.every((one, k) => isWholeNumber(one) && (k === 0 || one >= (list[k - 1] as number)))) {
    writeVarint(bytes, list.length, RISING_LIST);
    let before = 0;
    for (const one of list as number[]) {
      writeVarint(bytes, one - before);
      before = one;
    }
  } else {
    writeVarint(bytes, list.length, LIST);
    for (const one of list) write(bytes, one);
  }
}

function writeObject(bytes: number[], object: Record<string, unknown>): void {
  let bits = 0;
  for (const key of Object.keys(object)) {
    if (object[key] === undefined) continue;
    const bit = BIT_OF_KEY.get(key);
    if (!bit) return writeJson(bytes, object);
    bits += bit;
  }
  writeVarint(bytes, bits, OBJECT);
  for (let k = 0; bits > 0; k++, bits = Math.floor(bits / 2))
    if (bits % 2 === 1) write(bytes, object[KEYS[k]]);
}

function writeJson(bytes: number[], value: unknown): void {
  const text = Buffer.from(JSON.stringify(value));
  writeVarint(bytes, text.length, JSON_TEXT);
  for (const byte of text) bytes.push(byte);
}

/** Seven bits to a byte, lowest first. Every byte but the last has its top bit set. */
function writeVarint(bytes: number[], value: number, tag?: number): void {
  if (tag !== undefined) bytes.push(tag);
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push(128 + (value % 128));
  bytes.push(value);
}

/** Reads the values that `pack` wrote, one at a time. */
export class Unpacker {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  next(): unknown {
    const tag = this.bytes[this.advance(1)];
    if (tag < SHORT_TEXT) return tag;
    if (tag < NULL) return this.text(tag - SHORT_TEXT);
    switch (tag) {
      case NULL:
        return null;
      case FALSE:
        return false;
      case TRUE:
        return true;
      case WHOLE_NUMBER:
        return this.varint();
      case FLOAT:
        return this.bytes.readDoubleLE(this.advance(8));
      case LIST:
      case RISING_LIST:
        return this.list(tag === RISING_LIST);
      case OBJECT:
        return this.object();
      case JSON_TEXT:
        return JSON.parse(this.text(this.varint()));
      default:
        throw new Error(`A packed event has the unknown tag ${tag}.`);
    }
  }

  private list(isRising: boolean): unknown[] {
    const list: unknown[] = [];
    for (let left = this.varint(), sum = 0; left > 0; left--)
      list.push(isRising ? (sum += this.varint()) : this.next());
    return list;
  }

  private object(): object {
    const object: Record<string, unknown> = {};
    for (let k = 0, bits = this.varint(); bits > 0; k++, bits = Math.floor(bits / 2))
      if (bits % 2 === 1) object[KEYS[k]] = this.next();
    return object;
  }

  private text(length: number): string {
    return this.bytes.toString('utf8', this.advance(length), this.at);
  }

  private varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.advance(1)];
      value += (byte % 128) * scale;
      if (byte < 128) return value;
    }
  }

  /** Passes over so many bytes, and gives the place of the first. */
  private advance(length: number): number {
    if (this.at + length > this.bytes.length) throw new Error('A packed event ends early.');
    this.at += length;
    return this.at - length;
  }
}
