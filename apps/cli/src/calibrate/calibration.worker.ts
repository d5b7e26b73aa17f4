export { runPass as default } from '@umbra/bank-calibration';
