export { Checker } from './checker';
export { DATA, filesOf, hasData, POOLS, readFolder, reference, type Files } from './data';
export { plainMip } from './plain-mip';
export { randomProgram, subsets, uniforms } from './random-program';
