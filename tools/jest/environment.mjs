import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import vm from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

// Each file loads all its code anew, and most of that code runs too briefly to repay its optimisation.
setFlagsFromString('--interrupt-budget=500000');
setFlagsFromString('--wasm-tiering-budget=20000000');

/** For what is costly to start, and holds nothing of a test: the module tests' worker threads. */
const keptBetweenFiles = new Map();

/** Jest's Node environment, with an ordinary global object. Jest's own is a proxy, which halves the speed of numerical tests. */
export default class extends TestEnvironment {
  /** While one copy is alive, V8 shares its compiled code with every test file and worker thread. */
  static solver = new globalThis.WebAssembly.Module(
    readFileSync(createRequire(import.meta.url).resolve('highs/runtime')),
  );

  constructor(...args) {
    const { createContext } = vm;
    vm.createContext = () => createContext(vm.constants.DONT_CONTEXTIFY);
    try {
      super(...args);
    } finally {
      vm.createContext = createContext;
    }
    this.global.keptBetweenFiles = keptBetweenFiles;
  }
}
