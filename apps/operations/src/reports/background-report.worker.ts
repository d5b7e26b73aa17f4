import '@umbra/service/give-way';

export { default } from './report.worker';
