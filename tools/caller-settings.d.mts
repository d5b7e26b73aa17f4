export function isCallerSetting(name: string): boolean;
