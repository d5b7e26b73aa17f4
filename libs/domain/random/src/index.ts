export { seededRandom, standardNormal, type Random } from './random';
