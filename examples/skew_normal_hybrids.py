"""Table 2 of the skew-normal hybrids paper beside smtail's fits.

The paper uses S&P 500 returns for 1995-2023 and arch ships 1999-2018, so compare the gaps between the models.
"""

import numpy as np
import pandas as pd
from arch.data import sp500

import smtail

returns = np.log(sp500.load()["Adj Close"]).diff().dropna()
printed = {"SkewNormalGPD": 22306.1, "SkewNormalPareto": 22180.57, "SkewNormalLomax": 21992.56, "NormalGPD": 21879.51}
ours = smtail.compare(returns, list(printed))

table = pd.DataFrame({"paper llf": printed, "smtail llf": ours["llf"]}).sort_values("paper llf", ascending=False)
gaps = (table - table.loc["SkewNormalGPD"]).set_axis(["paper gap", "smtail gap"], axis=1)
print(table.join(gaps).round(2))
print("\nA Lomax tail is a GPD tail with xi = 1 / k, so at their maxima the gap between the two is 0.\n")
print(smtail.SkewNormalGPD(returns).fit().summary())
