export { bankItemsOf, type BankItem, type CalibrationRequest } from './request';
export {
  CalibrationError,
  FEW_RESPONSES,
  ITEM_PROBLEMS,
  namedParameters,
  type BankCalibration,
  type ItemEstimate,
} from './result';
