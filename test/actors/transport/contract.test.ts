import { transportContract } from './contract.js';

transportContract('local');
