export { loadSource as default } from '@umbra/program';
